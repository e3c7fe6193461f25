import re
from pathlib import Path

import pandas as pd
import pytest

from sunsplit.cli import main
from sunsplit.core.findings import Finding, Kind
from tests.support.site import simulate, write_csv

SITE = simulate(days=6, step_s=600)
ESTIMATE = ["estimate", "in.csv", "--latitude=47.5", "--longitude=7.6"]
BOTH = ["-o", "out.csv", "--report", "out.html"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_csv("in.csv", SITE.readings)


def files():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def test_the_report_agrees_with_the_table_and_the_summary(capsys):
    assert main([*ESTIMATE, *BOTH]) == 0
    page, printed = Path("out.html").read_text(), capsys.readouterr()
    shown_kwh = float(re.search(r'id="total-pv".*?<b>(.*?)<', page)[1])
    assert shown_kwh == pytest.approx(pd.read_csv("out.csv").pv_w.sum() / 6000, abs=0.5)
    assert re.search(r"Roof +(\S+ kWp)", printed.out)[1] in page
    assert "against the irradiance sensor" in page
    assert "warning" not in printed.err


def test_a_report_alone_carries_the_warnings(capsys):
    ghi_wm2 = SITE.readings.columns["ghi_wm2"].copy()
    ghi_wm2[-2 * 144 :] = 640
    write_csv("in.csv", SITE.with_columns(ghi_wm2=ghi_wm2))
    assert main([*ESTIMATE, "--method=c", "--live", "--report=out.html"]) == 0
    assert set(files()) == {"in.csv", "out.html"}
    warning = re.search(
        "sunsplit: warning: (The irradiance has been stuck.*)", capsys.readouterr().err
    )
    assert f"<li>{warning[1]}</li>" in Path("out.html").read_text()


def test_a_failed_training_names_what_the_checks_found(capsys):
    assert main([*ESTIMATE, "--latitude=-47.5", "--longitude=-172.4", "--method=c", *BOTH]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert Finding(Kind.WRONG_PLACE_OR_CLOCK, "ghi_wm2").sentence in line
    assert set(files()) == {"in.csv"}


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ([], "say where to write"),
        (["-o", "out.csv", "--report", "./out.csv"], "both name"),
        (["-o", "out.csv", "--report", "in.csv"], "also the input"),
        (["-o", "out.csv", "--report", "absent/out.html"], "cannot write absent/out.html"),
        (["-o", "absent/out.csv", "--report", "out.html"], "cannot write absent/out.csv"),
        (["-o", "out.csv", "--report", "/dev/full"], "cannot write /dev/full"),
        (["-o", "/dev/full", "--report", "out.html"], "cannot write /dev/full"),
    ],
)
def test_a_failed_run_changes_neither_file(capsys, flags, cause):
    if "/dev/full" in flags and not Path("/dev/full").exists():
        pytest.skip("this system has no /dev/full")
    for name in ("out.csv", "out.html"):
        Path(name).write_text("earlier")
    before = files()
    assert main([*ESTIMATE, "--method=c", *flags]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert files() == before
