"""Older history on the forecast's steps."""

import numpy as np
import pytest

from sunsplit.core.readings import Readings
from sunsplit.service.coarse import coarse_before


def rows(durations_s, **columns):
    duration_s = np.array(durations_s, dtype=float)
    values = {name: np.array(each, dtype=float) for name, each in columns.items()}
    return Readings(duration_s.cumsum() - duration_s, duration_s, values)


def test_short_rows_are_averaged_and_hours_and_recent_rows_are_kept():
    durations_s = [*[300] * 12, 3600, 300, 300, *[60] * 5, 60, 60]
    given = rows(durations_s, net_w=[*range(12), 50, 30, 60, *[90] * 5, 7, 8])
    made = coarse_before(given, 8100 + 70)
    assert list(made.time_s) == [0, 900, 1800, 2700, 3600, 7200, 8100, 8160]
    assert list(made.duration_s) == [900, 900, 900, 900, 3600, 900, 60, 60]
    assert made.columns["net_w"] == pytest.approx([1, 4, 7, 10, 50, 60, 7, 8])


def test_gaps_stay_gaps_and_impossible_values_spoil_no_mean():
    nan = np.nan
    given = rows([300] * 9, net_w=[1, nan, 3, *[5] * 3, *[nan] * 3], temp_c=[10, -127, *[20] * 7])
    made = coarse_before(given[np.array([0, 1, 2, 6, 7, 8])], 2700)
    assert list(made.time_s) == [0, 1800]
    assert made.columns["net_w"] == pytest.approx([2, nan], nan_ok=True)
    assert made.columns["temp_c"] == pytest.approx([15, 20])


def test_meter_and_battery_are_averaged_over_the_same_rows():
    given = rows([300] * 3, net_w=[100, 3100, 600], battery_w=[0, np.nan, -500])
    assert coarse_before(given, 900).balance_w() == pytest.approx([100])


@pytest.mark.parametrize("durations_s", [[], [3600], [60]])
def test_with_nothing_to_average_nothing_changes(durations_s):
    given = rows(durations_s, net_w=durations_s)
    assert coarse_before(given, 899) is given
