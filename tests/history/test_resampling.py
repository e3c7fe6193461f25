import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunsplit.core.quantities import GHI, ILLUMINANCE, NET, REFERENCES, SUNLIGHT_COLUMNS
from sunsplit.history.patience import PATIENCE
from sunsplit.history.resampling import States, minute_means, statistic_means
from sunsplit.history.series import GAP

HOUR = 3600


def means(rows, until_s, column=NET, stops_s=(), since_s=0):
    table = np.array([(at, (reported or [at])[0], value) for at, value, *reported in rows], float)
    return minute_means(
        States(*table.T), PATIENCE[column], np.array(stops_s), since_s, until_s
    ).values


def test_states_are_weighted_by_time():
    assert_allclose(means([(0, 100), (45, 500), (150, -100)], 200), [200, 500, 200])


def test_matches_a_second_by_second_average():
    rng = np.random.default_rng(1)
    time_s = np.sort(np.append(0, rng.integers(0, 6000, 400)))
    values = rng.normal(0, 3000, len(time_s))
    each_second = values[np.searchsorted(time_s, np.arange(6000), side="right") - 1]
    found = means(zip(time_s, values, strict=True), 6000)
    assert_allclose(found, each_second.reshape(-1, 60).mean(axis=1))


def test_a_brief_dropout_is_averaged_over_and_a_longer_one_is_a_gap():
    rows = [(0, 100), (20, np.nan), (25, 100), (70, np.nan), (120, 300)]
    assert_allclose(means(rows, 180), [100, GAP, 300])


def test_nothing_is_held_past_a_stop():
    assert_allclose(means([(0, 0), (240, 7)], 300, stops_s=[120]), [0, 0, GAP, GAP, 7])


def test_less_than_a_minute_gives_nothing():
    assert len(means([(10, 100)], 50)) == 0


@pytest.mark.parametrize(
    ("column", "value", "silent_h", "held"),
    [
        (NET, 800, 2, True),
        (NET, 800, 48, False),
        (NET, 0, 200, True),
        (NET, -6, 200, True),
        (GHI, 640, 2, False),
        (GHI, 0, 16, True),
        (GHI, 0, 48, False),
        (ILLUMINANCE, 65535, 2, False),
        (ILLUMINANCE, 30, 16, True),
        (REFERENCES[0], 5000, 2, True),
        (REFERENCES[7], 40, 16, True),
        *((column, 0, 48, False) for column in SUNLIGHT_COLUMNS[1:]),
    ],
)
def test_an_idle_sensor_is_held_and_a_dead_one_is_not(column, value, silent_h, held):
    found = means([(0, value)], silent_h * HOUR, column)
    assert_allclose(found, np.full(silent_h * 60, value if held else GAP))


def test_a_value_is_believed_for_as_long_as_it_was_reported():
    found = means([(0, 800, 10 * HOUR), (20 * HOUR, 5)], 20 * HOUR)
    assert_allclose(found, [800] * 600 + [GAP] * 600)


def test_statistics_of_a_stuck_sensor_are_gaps():
    hourly = np.array([100, 640, 640.0000000001, 640, 200, 0, 0, 0, np.nan])
    found = statistic_means(HOUR * np.arange(9.0), hourly, HOUR, PATIENCE[GHI], since_s=3 * HOUR)
    assert found.start_s == 3 * HOUR
    assert_allclose(found.values, [GAP, 200, 0, 0, 0, GAP])
