import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import sunsplit
from sunsplit.cli import main
from sunsplit.core.place import Place
from tests.support.site import BASEL, simulate, write_csv

SITE = simulate(days=5, step_s=600)


@pytest.fixture
def forecast(tmp_path):
    def forecast(readings, place=BASEL):
        source, output = write_csv(tmp_path / "in.csv", readings), tmp_path / "out.csv"
        flags = [f"--latitude={place.latitude}", f"--longitude={place.longitude}"]
        status = main(["forecast", str(source), *flags, "-o", str(output)])
        assert output.exists() == (status == 0)
        return None if status else pd.read_csv(output)

    return forecast


def test_the_day_after_the_last_row_without_the_battery(forecast, capsys):
    result = forecast(SITE.readings)
    assert ",".join(result) == "time,pv_w,demand_w,net_w,net_p10_w,net_p90_w"
    assert list(result.time[[0, 95]]) == ["2026-04-06T00:00:00Z", "2026-04-06T23:45:00Z"]
    assert len(result) == 96
    assert result.net_w.to_numpy() == pytest.approx(result.demand_w - result.pv_w, abs=0.2)
    assert (result.net_p10_w < result.net_p90_w).all()
    assert SITE.pv_w.mean() < result.pv_w.mean() < SITE.pv_w[-144:].mean()  # the sunniest day
    assert f"PV      {result.pv_w.sum() / 4000:.1f} kWh" in capsys.readouterr().out
    net_w = SITE.readings.columns["net_w"].round()
    battery_w = np.where(net_w < 0, -800.0, 100.0)
    stored = forecast(SITE.with_columns(net_w=net_w - battery_w, battery_w=battery_w))
    assert stored.net_w.mean() == pytest.approx(result.net_w.mean(), abs=40)


def test_it_starts_at_the_next_quarter(forecast):
    assert forecast(SITE.readings[:-5]).time[0] == "2026-04-05T23:15:00Z"


def test_too_little_history(forecast, capsys):
    assert forecast(SITE.readings[:228]) is None
    assert "needs 40 hours" in capsys.readouterr().err


@pytest.mark.parametrize("latitude", [78.2, 65])
def test_polar_night_or_a_sun_too_low_to_learn_from(forecast, latitude):
    north, start_s = Place(latitude, 15.6), pd.Timestamp("2026-12-10").timestamp()
    site = simulate(days=3, step_s=900, place=north, start_s=start_s)
    result = forecast(site.readings, north)
    assert not result.pv_w.any()
    assert result.demand_w.mean() == pytest.approx(site.demand_w.mean(), rel=0.5)


def test_an_estimate_loads_no_heavy_library(tmp_path):
    source = write_csv(tmp_path / "in.csv", SITE.readings[:432])
    flags = ["estimate", str(source), "--latitude=47.5", "--longitude=7.6", "-o", f"{source}.out"]
    code = (
        f"import sys, sunsplit.cli; assert sunsplit.cli.main({flags!r}) == 0;"
        "assert not {'sklearn', 'cvxpy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True, cwd=Path(sunsplit.__path__[0]).parent)
