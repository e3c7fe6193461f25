import math
from dataclasses import astuple

import numpy as np
import pytest
from scipy.signal import lfilter

from sunsplit.core.nowcast.live import Nowcaster
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.nowcasting import train_nowcast
from tests.support.clouds import spells

TIME_S, POWER_W, _ = spells()


def table(power_w=POWER_W, **setup):
    return train_nowcast(TIME_S, np.full(len(TIME_S), 60.0), power_w, NowcastSetup(**setup))


TABLE = table()


def covered(nowcaster, power_w, tick_s=60):
    """Return the share of ticks within the bounds that were made a minute before."""
    made = [nowcaster.update(row * tick_s, tick_s, it)[60] for row, it in enumerate(power_w)]
    later_w = power_w[60 // tick_s :]
    return np.mean([it.low_w <= w <= it.high_w for it, w in zip(made, later_w, strict=False)])


def warm():
    nowcaster = Nowcaster(TABLE)
    for row in range(100):
        nowcaster.update(TIME_S[row], 60, POWER_W[row])
    return nowcaster


@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_another_sky_is_covered_as_often_as_asked(confidence):
    nowcaster = Nowcaster(table(confidence=confidence))
    assert covered(nowcaster, spells(4000, seed=1)[1]) == pytest.approx(confidence, abs=0.015)


def test_a_table_of_minutes_serves_ticks_of_seconds():
    shocks_w = np.random.default_rng(0).normal(0, 10, 6 * len(TIME_S))
    walk_w = 3000 + lfilter([1], [1, -0.9995], shocks_w)
    of_minutes = table(walk_w.reshape(-1, 6).mean(axis=1))
    # Runs this short end before the correction could make up for a wrong width.
    shares = [covered(Nowcaster(of_minutes), run_w, 10) for run_w in walk_w[:9000].reshape(-1, 600)]
    assert np.mean(shares) == pytest.approx(0.95, abs=0.015)


def test_the_models_error_widens_the_bounds_and_never_narrows_them():
    tick = TIME_S[100], 60, POWER_W[100]
    alone = warm().update(*tick)[60]
    assert warm().update(*tick, POWER_W[100], POWER_W[100])[60] == alone
    joined = warm().update(*tick, 2000, 4000)[60]
    assert astuple(joined) == (2000, 4000, alone.low_w, alone.high_w)


def test_a_clouds_edge_widens_the_bounds_within_the_minute():
    nowcaster = warm()
    calm = nowcaster.update(TIME_S[99] + 10, 10, POWER_W[99])[60]
    edge = nowcaster.update(TIME_S[99] + 20, 10, POWER_W[99] - 1000)[60]
    assert edge.low_w < POWER_W[99] - 1000 < edge.high_w
    assert edge.high_w - edge.low_w > 5 * (calm.high_w - calm.low_w)


@pytest.mark.parametrize(
    ("after_s", "duration_s", "power_w"),
    [(30, 30, None), (30, 30, math.nan), (30, 30, 65_535), (math.nan, 30, 3000), (30, 0, 3000)],
)
def test_a_faulty_tick_has_no_bounds_and_leaves_no_trace(after_s, duration_s, power_w):
    nowcaster, tick = warm(), (TIME_S[100], 60, POWER_W[100])
    assert nowcaster.update(TIME_S[99] + after_s, duration_s, power_w) == {}
    assert nowcaster.update(*tick) == warm().update(*tick)


def test_a_clock_that_is_set_back_changes_nothing_of_the_sky():
    expected = warm().update(TIME_S[100], 60, POWER_W[100])[60]
    found = warm().update(TIME_S[100] - 3600, 60, POWER_W[100])[60]
    assert astuple(found) == pytest.approx(astuple(expected), abs=1)


def test_the_sky_is_remembered_until_the_first_table():
    nowcaster = Nowcaster()
    assert not any(nowcaster.update(TIME_S[row], 60, POWER_W[row]) for row in range(100))
    nowcaster.table, tick = TABLE, (TIME_S[100], 60, POWER_W[100])
    assert astuple(nowcaster.update(*tick)[60]) == pytest.approx(
        astuple(warm().update(*tick)[60]), abs=5
    )


@pytest.mark.parametrize("seed", range(5))
def test_the_bounds_are_always_in_order(seed):
    rng, nowcaster, time_s = np.random.default_rng(seed), Nowcaster(TABLE), 0.0
    made = []
    for _ in range(400):
        duration_s = rng.choice([1, 10, 60, 300])
        time_s += rng.choice([duration_s, 0, -500, 1e5], p=[0.85, 0.05, 0.05, 0.05])
        power_w = rng.choice([0, -5, 1, 3000, 12_000]) * rng.random()
        made += nowcaster.update(time_s, duration_s, power_w).values()
    assert len(made) > 700
    assert all(0 <= it.low_w <= it.high_w < 20_000 for it in made)
