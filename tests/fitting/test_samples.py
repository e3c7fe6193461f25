import numpy as np
import pytest

from sunsplit.core.readings import Readings
from sunsplit.fitting.samples import daylight_samples, resample, sampling_time_s
from tests.support.site import simulate


def rows(*parts):
    durations = np.concatenate([np.full(count, float(step_s)) for step_s, count in parts])
    return Readings(durations.cumsum() - durations, durations, {"net_w": np.ones(len(durations))})


def test_means_are_weighted_by_time_and_thin_bins_are_gaps():
    readings = Readings(
        np.array([0.0, 100, 600, 900, 1200]),
        np.array([100.0, 500, 300, 300, 60]),
        {"net_w": np.array([600.0, 0, 50, np.nan, 7])},
    )
    result = resample(readings, 600)
    assert result.time_s == pytest.approx([0, 600])
    assert result.columns["net_w"] == pytest.approx([100, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("parts", "step_s"),
    [
        ([(60, 1440)], 600),
        ([(900, 960)], 900),
        ([(3600, 24 * 40), (60, 1440)], 3600),
        ([(3600, 24 * 30), (300, 288 * 10)], 600),
    ],
)
def test_sampling_time_follows_what_there_is(parts, step_s):
    assert sampling_time_s(rows(*parts), 600) == step_s


def test_nights_and_gaps_break_runs():
    site = simulate(days=2)
    ghi = site.readings.columns["ghi_wm2"].copy()
    ghi[144] = np.nan
    assert len(daylight_samples(site.readings, site.place, 300).run_starts) == 2
    assert len(daylight_samples(site.with_columns(ghi_wm2=ghi), site.place, 300).run_starts) == 3
