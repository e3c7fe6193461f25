"""The nowcast command, from file to file."""

import pandas as pd
import pytest

from sunsplit.cli import main
from tests.support.clouds import spells

TIME_S, POWER_W, _ = spells(3000)
TIMES = pd.to_datetime(TIME_S, unit="s", utc=True)
PV = pd.DataFrame({"time": TIMES, "pv_w": POWER_W.round()})


def nowcast(tmp_path, table, *flags, horizon_s="300"):
    table.to_csv(tmp_path / "in.csv", index=False)
    files = [str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]
    return main(["nowcast", *files, "--horizon-s", horizon_s, *flags])


def written(tmp_path):
    return pd.read_csv(tmp_path / "out.csv", parse_dates=["time"])


def test_each_row_holds_the_bounds_for_its_own_time(tmp_path, capsys):
    assert nowcast(tmp_path, PV, "--train-until", TIMES[1500].isoformat()) == 0
    found = written(tmp_path)
    assert list(found) == ["time", "low_w", "high_w"]
    assert (found.time == TIMES).all()
    assert found.low_w.isna().tolist() == [True] * 5 + [False] * 2995
    held = PV.pv_w.between(found.low_w, found.high_w)[1500:].mean()
    assert held == pytest.approx(0.95, abs=0.025)
    assert f"{100 * held:.1f} % of 1500 rows" in capsys.readouterr().out


@pytest.mark.parametrize(("flags", "offset"), [([], "Z"), (["--time-zone", "CET"], "+02:00")])
def test_a_bare_date_ends_the_training_at_midnight(tmp_path, capsys, flags, offset):
    assert nowcast(tmp_path, PV, "--train-until", "2025-06-16", *flags) == 0
    rows = (pd.Timestamp(f"2025-06-16T00:00{offset}") <= TIMES).sum()
    assert f"of {rows} rows" in capsys.readouterr().out


def test_a_gap_has_bounds_too(tmp_path):
    assert nowcast(tmp_path, PV.assign(pv_w=PV.pv_w.mask(PV.index % 50 == 49))) == 0
    assert written(tmp_path)[5:].notna().all(axis=None)


def test_times_with_fractions_of_a_second_are_kept(tmp_path):
    times = TIMES[0] + pd.to_timedelta(PV.index * 500, unit="ms")
    assert nowcast(tmp_path, PV.assign(time=times.map(pd.Timestamp.isoformat)), horizon_s="1") == 0
    assert (pd.to_datetime(written(tmp_path).time, format="ISO8601") == times).all()


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (PV, ["--train-until", TIMES[20].isoformat()], "too early"),
        (PV, ["--train-until", "soon"], "soon"),
        (PV[:4], [], "no usable pv_w that is 300 s older"),
        (PV.assign(pv_w=None), [], "pv_w"),
        (PV.rename(columns={"pv_w": "net_w"}), [], "pv_w"),
    ],
)
def test_refusals_name_the_cause(tmp_path, capsys, table, flags, message):
    assert nowcast(tmp_path, table, *flags) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize("horizon_s", ["0", "-60", "nan", "1e9"])
def test_an_impossible_horizon_is_refused(tmp_path, capsys, horizon_s):
    with pytest.raises(SystemExit):
        nowcast(tmp_path, PV, horizon_s=horizon_s)
    assert "--horizon-s" in capsys.readouterr().err
