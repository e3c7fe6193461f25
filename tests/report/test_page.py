"""The page as text, and in a real browser."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.async_api import async_playwright

from sunsplit.core.planes import Plane
from sunsplit.report import Link, render_notice, render_report

MARKUP = '</title><img src=x onerror="document.title=1">{{ 7*7 }}&amp;'


def test_a_year_of_minutes_makes_a_small_page(subject):
    assert len(render_report(subject(365, 60)).encode()) < 100_000


@pytest.mark.parametrize("case", ["one row", "no estimates", "no PV", "no model", "negative"])
def test_odd_results_still_give_a_page(subject, case):
    it = subject(1, 86400) if case == "one row" else subject(roof={Plane(0, 0): case != "no PV"})
    if case == "no estimates":
        it.result.estimates.demand_w[:] = np.nan
    elif case == "negative":
        it.result.estimates.demand_w[:] = -2e6
    elif case == "no model":
        it = replace(it, result=None, status="Waiting for sunshine.")
    page = render_report(it)
    assert not re.search(r"\b(nan|inf|None)\b", page)
    assert ('id="split"' in page) == (case not in ("no estimates", "no model"))
    assert ("No PV was found" in page) == (case == "no PV")
    assert ("Waiting for sunshine." in page) == (case == "no model")
    assert "100 % covered" in page


def test_names_in_a_list_stay_text_and_can_be_encoded():
    page = render_notice(MARKUP, MARKUP, [Link("\ud800" + MARKUP, "?site=a", MARKUP)])
    assert b"<img" not in page.encode()
    assert page.count("&lt;img") == 5


async def test_in_a_browser(subject, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    it = subject(365, 3600)
    it.result.models[0] = replace(it.result.models[0], reason=MARKUP)
    name = MARKUP + "W" * 80
    it = replace(it, name=name, problems=(MARKUP,), status=MARKUP, sources={"net_w": MARKUP})
    (path := tmp_path / "report.html").write_text(render_report(it), encoding="utf-8")
    requests, complaints, backgrounds = [], [], []
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=chromium)
        page = await browser.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        await page.goto(path.as_uri())
        assert await page.inner_text("h1") == name
        assert (await page.inner_text("main")).count(MARKUP) == 4
        assert await page.locator("img, script").count() == 0
        assert await page.inner_text("#total-demand b") == "4,380"
        for width, scheme in ((320, "dark"), (1280, "light")):
            await page.set_viewport_size({"width": width, "height": 800})
            await page.emulate_media(color_scheme=scheme)
            assert await page.evaluate("document.documentElement.scrollWidth") == width
            backgrounds.append(await page.evaluate("getComputedStyle(document.body).background"))
        assert (requests, complaints) == ([path.as_uri()], [])
        refused = await page.evaluate(
            """() => new Promise((done) => {
                addEventListener("securitypolicyviolation", (e) => done(e.violatedDirective));
                fetch("http://127.0.0.1:1/").catch(() => setTimeout(done, 5000));
            })"""
        )
        await browser.close()
    assert refused == "connect-src"
    dark, light = (int(re.search(r"\d+", colour)[0]) for colour in backgrounds)
    assert dark < 50 < 200 < light
