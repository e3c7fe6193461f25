import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sunsplit.nowcasting.recorded import recorded_bounds
from tests.support.clouds import BROKEN_W, spells

TIME_S, POWER_W, IS_BROKEN = spells()
HALF = len(TIME_S) // 2


@pytest.mark.parametrize("horizon_s", [60, 300])
@pytest.mark.parametrize("until_s", [TIME_S[HALF], np.inf])
def test_later_rows_are_covered_and_calm_ones_narrowly(horizon_s, until_s):
    low_w, high_w = (it[HALF:] for it in recorded_bounds(TIME_S, POWER_W, horizon_s, until_s))
    true_w, is_broken, width_w = POWER_W[HALF:], IS_BROKEN[HALF:], high_w - low_w
    assert np.mean((low_w <= true_w) & (true_w <= high_w)) == pytest.approx(0.95, abs=0.015)
    ideal_w = 2 * 1.96 * BROKEN_W * np.sqrt(horizon_s / 60)
    assert np.median(width_w[is_broken]) == pytest.approx(ideal_w, rel=0.2)
    assert np.median(width_w[~is_broken]) < ideal_w / 5


@pytest.mark.parametrize("seed", range(8))
def test_no_row_sees_anything_newer_than_its_horizon(seed):
    rng = np.random.default_rng(seed)
    kept = np.flatnonzero(rng.random(1500) > 0.1)
    time_s, power_w = TIME_S[kept], POWER_W[kept]
    horizon_s, first = rng.choice([1, 60, 90, 300, 3600]), rng.integers(200, 1200)
    # Training may be allowed to go on past the change, and must not reach back all the same.
    until_s = rng.choice([time_s[-1], time_s[180], np.inf])
    changed_w = np.where(time_s < time_s[first], power_w, rng.uniform(0, 8000, len(kept)))
    before, after = (
        np.array(recorded_bounds(time_s, it, horizon_s, until_s)) for it in (power_w, changed_w)
    )
    is_unaware = time_s < time_s[first] + horizon_s
    assert_array_equal(before[:, is_unaware], after[:, is_unaware])
    assert (before[:, ~is_unaware] != after[:, ~is_unaware]).any()


def test_the_plants_size_does_not_matter():
    small, large = (
        np.array(recorded_bounds(TIME_S[:2000], it * POWER_W[:2000], 60)) for it in (1, 100)
    )
    assert_allclose(large, 100 * small, rtol=0.01)


def test_after_a_long_gap_anything_is_possible():
    kept = np.r_[:1000, 1500:1600]
    low_w, high_w = recorded_bounds(TIME_S[kept], POWER_W[kept], 60)
    assert low_w[1000] == 0
    assert high_w[1000] > POWER_W[:1000].max()
    assert 0 < low_w[1001] < POWER_W[1500] < high_w[1001]
