"""One run of the real demo for all tests and all workers, and a page of Chromium for each test."""

import fcntl
import re
import shutil
import subprocess
import time
from pathlib import Path

import pytest
from homeassistant.const import __version__ as home_assistant
from playwright.async_api import async_playwright, expect

BROWSERS = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
READY = "Press Ctrl-C"
# The first run installs the demo's environment.
START_S = 900
IN_SESSION = pytest.StashKey()
STARTED = pytest.StashKey()

expect.set_options(timeout=30_000)


def shared_folder(config):
    """Return the folder above those of xdist's workers, or None without them."""
    return Path(config.option.basetemp).parent if hasattr(config, "workerinput") else None


def pytest_collection_finish(session):
    if folder := shared_folder(session.config):
        session.stash[IN_SESSION] = (folder / "workers.lock").open("w")
        fcntl.flock(session.stash[IN_SESSION], fcntl.LOCK_SH)


def pytest_sessionfinish(session):
    """Let the worker that started the demo stop it, once no other can need it."""
    demo = session.stash.get(STARTED, None)
    if lock := session.stash.get(IN_SESSION, None):
        with lock:
            fcntl.flock(lock, fcntl.LOCK_EX if demo else fcntl.LOCK_UN)
    if demo:
        demo.terminate()
        demo.wait(60)


def start_demo(session, log):
    command = ["scripts/demo", "--home-assistant", home_assistant]
    with log.open("a") as output:
        demo = subprocess.Popen(command, cwd=session.config.rootpath, stdout=output, stderr=output)
    session.stash[STARTED] = demo
    deadline = time.monotonic() + START_S
    while READY not in log.read_text() and demo.poll() is None and time.monotonic() < deadline:
        time.sleep(0.2)


@pytest.fixture
def demo(request, tmp_path_factory):
    """Give the addresses that the demo printed. Tests take turns, since some rename things."""
    if not CHROMIUM:
        pytest.skip(f"none of {', '.join(BROWSERS)} is on PATH")
    folder = shared_folder(request.config) or tmp_path_factory.getbasetemp()
    log = folder / "demo.log"
    with (folder / "demo.lock").open("w") as turn:
        fcntl.flock(turn, fcntl.LOCK_EX)
        if not log.exists():
            start_demo(request.session, log)
        printed = log.read_text()
        assert READY in printed, printed
        yield dict(re.findall(r"(\w+): +(http\S+)", printed))


@pytest.fixture
def faults():
    return []


@pytest.fixture
async def page(demo, faults):
    """Fail the test on any error in the console, and on any request that is not for the demo."""
    origins = tuple({re.match(r"http://[^/]+/", url)[0] for url in demo.values()})

    async def refuse(route):
        faults.append(f"outside request: {route.request.url}")
        await route.abort()

    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=CHROMIUM)
        page = await browser.new_page(
            viewport={"width": 1330, "height": 900}, locale="en-US", service_workers="block"
        )
        await page.route(lambda url: not url.startswith(origins), refuse)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda note: note.type == "error" and faults.append(str(note)))
        yield page
        seen = list(faults)
        await browser.close()
    assert not seen, "\n".join(seen)
