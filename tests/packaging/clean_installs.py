"""Installs that need the network. scripts/check-install runs them; pytest alone does not."""

import os
import re
import subprocess
from pathlib import Path

import pytest

from sunsplit import __version__
from tests.support.site import BASEL, simulate, write_csv
from tests.support.trainer_install import build_context, replay_dockerfile, trained_model
from tests.support.trainer_process import ADDON


def run(*command):
    environment = dict(os.environ, PYTHONPATH="")
    return subprocess.check_output(command, env=environment, text=True, cwd="/")


def clean_python(version, folder):
    pyenv = Path(os.environ.get("PYENV_ROOT", "~/.pyenv")).expanduser()
    on_path = [Path(entry, f"python{version}") for entry in os.get_exec_path()]
    for base in [*pyenv.glob(f"versions/{version}.*/bin/python"), *on_path]:
        command = [base, "-m", "venv", "--clear", folder / "venv"]
        if base.exists() and subprocess.run(command).returncode == 0:
            return folder / "venv/bin/python"
    pytest.fail(f"no Python {version} with venv and pip is on PATH or under pyenv")


def test_the_dockerfile_from_a_copy_of_the_addon(broker, tmp_path):
    (version,) = re.findall(r"FROM python:([\d.]+)", (ADDON / "Dockerfile").read_text())
    python = clean_python(version, tmp_path)
    replay_dockerfile(*build_context("addon", tmp_path), tmp_path / "image", python)
    numpy = run(python, "-c", "import numpy, psycopg, pymysql; print(numpy.__version__)")
    assert tuple(map(int, numpy.split(".")[:2])) < (2, 4)
    assert trained_model(broker, tmp_path, python=python, folder=tmp_path / "image").total_kwp > 1


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_command_on_python_3_11(source, broker, tmp_path):
    python = clean_python("3.11", tmp_path)
    package = f"git+{ADDON.parent.as_uri()}"
    if source == "wheel":
        run(python, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, package)
        (package,) = tmp_path.glob("*.whl")
    run(python, "-m", "pip", "install", package)

    command = python.with_name("sunsplit")
    assert run(command, "--version").split() == ["sunsplit", __version__]
    site, out = simulate(days=5), tmp_path / "out.csv"
    place = "--latitude", str(BASEL.latitude), "--longitude", str(BASEL.longitude)
    run(command, "estimate", write_csv(tmp_path / "in.csv", site.readings), *place, "-o", out)
    assert len(out.read_text().splitlines()) == 1 + len(site.readings)
    assert trained_model(broker, tmp_path, python=python, folder=tmp_path).total_kwp > 1
