"""Make a cached virtual environment with Home Assistant in it, and print its path.

Usage: environment.py test|demo|pin [HOME_ASSISTANT_VERSION]. Only the standard library is used.
"""

import fcntl
import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path

from manifests import requirements_of, startup_domains
from versions import LATEST, default_home_assistant

ROOT = Path(__file__).resolve().parents[2]
REQUIREMENTS = ROOT / "requirements"
MANIFEST = ROOT / "custom_components/sunsplit/manifest.json"
DEMO_DOMAINS = ("energy", "history", "image_upload", "isal", "mqtt", "recorder")
ADVICE = """Could not make the environment; the cause is above.
Home Assistant compiles a few packages, so it needs C and C++ compilers and Python's headers:
  Debian, Ubuntu: apt install build-essential python3-dev python3-venv
  macOS: xcode-select --install"""


def run(*command: str | Path) -> None:
    """Run a step. Its output goes to stderr, since stdout carries the result."""
    subprocess.run(command, check=True, stdout=sys.stderr)


@cache
def has_uv() -> bool:
    """Tell whether uv runs: pyenv leaves a shim on PATH even where it doesn't."""
    return subprocess.run("uv --version", shell=True, capture_output=True).returncode == 0


def pip(folder: Path, action: str) -> list[str | Path]:
    """Give the command for a pip action in an environment."""
    python = folder / "bin/python"
    if has_uv():
        return ["uv", "pip", action, "--python", python]
    return [python, "-m", "pip", "--quiet", action]


def pins_of(version: str) -> Path:
    """Name the file that pins every package for a release of Home Assistant."""
    return REQUIREMENTS / f"pins-{version}.txt"


def integration_requirements() -> list[str]:
    """List what the integration's manifest asks for."""
    return list(json.loads(MANIFEST.read_bytes()).get("requirements", ()))


def build(folder: Path, purposes: Sequence[str], version: str, pins: Path | None) -> None:
    """Install Home Assistant, then all else under its constraints and the pins."""
    shutil.rmtree(folder, ignore_errors=True)
    if has_uv():
        run("uv", "venv", "--quiet", "--no-project", "--python", sys.executable, folder)
    else:
        run(sys.executable, "-m", "venv", folder)
    install = [*pip(folder, "install"), "--quiet"]
    run(*install, "--no-deps", "homeassistant" + ("" if version == LATEST else f"=={version}"))
    (record,) = folder.glob("lib/*/site-packages/homeassistant-*.dist-info")
    package = record.with_name("homeassistant")

    wanted = {record.stem.replace("-", "=="), *integration_requirements()}
    if "demo" in purposes:
        wanted |= requirements_of(package, {*startup_domains(package), *DEMO_DOMAINS})
    # uv splits the value of -c at spaces, so paths are given from the repository's root.
    constraints = [package / "package_constraints.txt", *([pins] if pins else [])]
    run(
        *install,
        *(f"--constraint={path.relative_to(ROOT)}" for path in constraints),
        *(f"--requirement=requirements/{purpose}.txt" for purpose in purposes),
        *sorted(wanted),
    )
    if "test" in purposes:
        run(*install, "--no-deps", "--target", folder / "types", "-r", "requirements/types.txt")


def fingerprint(purpose: str, version: str) -> str:
    """Digest all that an environment was made from. The latest release is looked up daily."""
    files = [
        *sorted(Path(__file__).parent.glob("*.py")),
        *(REQUIREMENTS / f"{each}.txt" for each in ("demo", "types", purpose)),
        ROOT / "training_addon/requirements.txt",
        pins_of(version),
    ]
    facts = [
        [ROOT, Path(sys.executable).resolve(), sys.version, integration_requirements()],
        [file.read_bytes() for file in files if file.exists()],
        time.strftime("%F") if version == LATEST else None,
    ]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


def prepare(purpose: str, version: str) -> Path:
    """Return an environment, rebuilt if it is missing, unfinished or out of date."""
    folder = ROOT / f".venvs/{purpose}-{version}"
    stamp, expected = folder / "fingerprint", fingerprint(purpose, version)
    folder.parent.mkdir(exist_ok=True)
    with (folder.parent / f"{folder.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not stamp.exists() or stamp.read_text() != expected:
            print(
                f"Installing Home Assistant {version} for Python {sys.version.split()[0]} "
                f"in {folder.relative_to(ROOT)}. This may take a few minutes, once.",
                file=sys.stderr,
            )
            pins = pins_of(version)
            build(folder, [purpose], version, pins if pins.exists() else None)
            stamp.write_text(expected)
    return folder


def pin(version: str) -> Path:
    """Resolve the tests' and the demo's packages afresh, and write down their versions."""
    folder = ROOT / ".venvs/pin"
    build(folder, ["test", "demo"], version, None)
    frozen = subprocess.check_output(pip(folder, "freeze"), text=True)
    pins_of(version).write_text(f"# Written by scripts/pin --home-assistant {version}\n{frozen}")
    shutil.rmtree(folder)
    return pins_of(version)


def main(purpose: str, version: str = "") -> None:
    """Print the path of what was asked for."""
    os.chdir(ROOT)
    version = version or default_home_assistant()
    try:
        print(pin(version) if purpose == "pin" else prepare(purpose, version))
    except subprocess.CalledProcessError:
        sys.exit(ADVICE)
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
