import numpy as np
import pandas as pd
import pytest

from sunsplit.cli import main
from tests.support.neighbourhood import with_all_sunlight
from tests.support.site import simulate, write_csv

SITE = simulate(days=9, step_s=600)
PLACE = ["--latitude=47.5", "--longitude=7.6"]
DAY_ROWS = 144


@pytest.fixture
def estimate(tmp_path):
    def estimate(readings, *flags, **more_columns):
        source = write_csv(tmp_path / "in.csv", readings, **more_columns)
        assert main(["estimate", str(source), *PLACE, *flags, "-o", str(tmp_path / "out.csv")]) == 0
        return pd.read_csv(tmp_path / "out.csv")

    return estimate


def test_whole_file(estimate, capsys):
    result = estimate(SITE.readings)
    assert list(result)[:3] == ["time", "pv_w", "demand_w"]
    assert result.time[1] == "2026-04-01T00:10:00Z"
    assert SITE.nrmse(result.pv_w.to_numpy()) < 3
    net_w = SITE.readings.columns["net_w"]
    assert (result.demand_w - result.pv_w).to_numpy() == pytest.approx(net_w, abs=0.2)
    assert f"PV      {result.pv_w.sum() / 6000:.1f} kWh" in capsys.readouterr().out


@pytest.mark.parametrize("method", ["auto", "c"])
def test_later_rows_never_change_a_live_estimate(estimate, method):
    flags = ["--live", "--retrain-days=2", f"--method={method}"]
    whole = estimate(SITE.readings, *flags)
    assert whole.pv_w[:DAY_ROWS].isna().all()
    assert SITE.nrmse(whole.pv_w.to_numpy(), slice(4 * DAY_ROWS, None)) < 4
    cut = 6 * DAY_ROWS + 70
    pd.testing.assert_frame_equal(estimate(SITE.readings[:cut], *flags), whole[:cut])
    net_w = SITE.readings.columns["net_w"] * np.where(np.arange(len(whole)) < cut, 1, 3)
    altered = estimate(SITE.with_columns(net_w=net_w), *flags)
    pd.testing.assert_frame_equal(altered[:cut], whole[:cut])
    assert not altered.equals(whole)


def test_the_band_holds_the_estimate_and_mostly_the_truth(estimate):
    result, by_day = estimate(SITE.readings), SITE.pv_w > 0
    assert list(result) == ["time", "pv_w", "demand_w", "pv_low_w", "pv_high_w"]
    assert result.pv_w.between(result.pv_low_w, result.pv_high_w).all()
    assert ((result.pv_low_w <= SITE.pv_w) & (result.pv_high_w >= SITE.pv_w))[by_day].mean() > 0.85
    assert 60 < (result.pv_high_w - result.pv_low_w)[by_day].mean() < 600


def test_a_published_method_has_no_band(estimate):
    assert list(estimate(SITE.readings, "--method=c")) == ["time", "pv_w", "demand_w"]


@pytest.mark.parametrize("method", ["auto", "c"])
@pytest.mark.parametrize("source", ["illuminance", "reference"])
def test_irradiance_from_another_source_is_written(estimate, source, method):
    columns = with_all_sunlight(SITE).columns
    chosen = {name: values for name, values in columns.items() if name.startswith(source)}
    result = estimate(SITE.with_columns(ghi_wm2=None, **chosen), f"--method={method}")
    true_wm2 = columns["ghi_wm2"]
    assert np.abs(result.ghi_wm2.to_numpy() - true_wm2).sum() < 0.15 * true_wm2.sum()
    assert SITE.nrmse(result.pv_w.to_numpy()) < 7


def test_the_meter_alone_is_enough(estimate):
    result = estimate(SITE.with_columns(ghi_wm2=None, temp_c=None))
    assert "ghi_wm2" not in result
    assert SITE.nrmse(result.pv_w.to_numpy()) < 9


def test_measured_pv_in_the_file_is_not_seen(estimate):
    pd.testing.assert_frame_equal(estimate(SITE.readings, pv_w=SITE.pv_w), estimate(SITE.readings))


def test_a_gap_keeps_its_row_and_gets_no_value(estimate):
    net_w, ghi_wm2 = (SITE.readings.columns[name].copy() for name in ("net_w", "ghi_wm2"))
    net_w[70], ghi_wm2[72] = np.nan, np.nan
    result = estimate(SITE.with_columns(net_w=net_w, ghi_wm2=ghi_wm2), "--method=a")
    assert np.flatnonzero(result.demand_w.isna()).tolist() == [70, 72]
    assert np.flatnonzero(result.pv_w.isna()).tolist() == [72]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["estimate", "absent.csv", *PLACE], "cannot read absent.csv"),
        (["estimate", "short.csv", *PLACE], "hours of daylight"),
        (["estimate", "short.csv", *PLACE, "--live"], "needs readings from earlier days"),
        (["estimate", "in.csv", "--latitude=95", "--longitude=0"], "latitude 95"),
        (["estimate", "in.csv", "--latitude=nan", "--longitude=0"], "latitude nan"),
        (["estimate", "in.csv", *PLACE, "--time-zone=Mars/Olympus"], "Mars/Olympus"),
        (["estimate", "in.csv", *PLACE, "--retrain-days=7"], "needs --live"),
        (["estimate", "in.csv", *PLACE, "--live", "--retrain-days=0"], "above zero"),
        (["estimate", "in.csv", *PLACE, "-o", "absent/out.csv"], "cannot write absent/out.csv"),
        (["estimate", "in.csv", *PLACE, "-o", "in.csv"], "also the input"),
        (["evaluate", "in.csv", *PLACE], "no column pv_w"),
        (["evaluate", "short.csv", *PLACE], "needs 3 days"),
        (["evaluate", "short.csv", *PLACE, "--step-s=60"], "not a multiple"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_files_alone(
    tmp_path, monkeypatch, capsys, arguments, cause
):
    monkeypatch.chdir(tmp_path)
    write_csv("in.csv", SITE.readings)
    write_csv("short.csv", SITE.readings[:100], pv_w=SITE.pv_w[:100])
    (tmp_path / "out.csv").write_text("earlier")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    try:
        status = main([arguments[0], "-o", "out.csv", *arguments[1:]])
    except SystemExit as stop:
        status = stop.code
    (line,) = capsys.readouterr().err.splitlines()
    assert status != 0
    assert cause in line
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_evaluate_reports_an_error_put_into_the_truth(tmp_path, capsys):
    def scores(pv_w):
        source = write_csv(tmp_path / "in.csv", SITE.readings, pv_w=pv_w)
        flags = ["--capacity-w=6000", "--step-s", "600", "1200", "-o", str(tmp_path / "out.csv")]
        assert main(["evaluate", str(source), *PLACE, *flags]) == 0
        return pd.read_csv(tmp_path / "out.csv")

    plain, raised = scores(SITE.pv_w), scores(SITE.pv_w + 600)
    assert plain.groupby(["method", "step_s"]).ngroups == 8
    assert (plain.groupby("method").nrmse.min() < 4).all()
    assert (plain.nrmse >= plain.nmae).all()
    assert (raised.nme - plain.nme).to_numpy() == pytest.approx(10, abs=0.01)
    assert "Best D" in capsys.readouterr().out
