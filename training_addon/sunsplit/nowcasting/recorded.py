"""Bounds for every row of a recorded series, each made from older rows alone."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

import numpy as np

from ..core.nowcast.correction import Band, Correction
from ..core.nowcast.features import FEATURES
from ..core.nowcast.memory import FORGOTTEN_AFTER_STEPS
from ..core.nowcast.setup import NowcastSetup
from ..core.nowcast.table import LEAST_PEAK_W, UNLEARNED, Cluster, Nowcast
from ..core.readings import DAY_S, Floats, Indices
from ..errors import NotEnoughDataError
from .series import LEVEL, STEP, TIME, is_fresh, origins, states_of
from .training import WINDOW_DAYS, learn

_WINDOW_S = WINDOW_DAYS * DAY_S
_LEAST_WINDOW_ROWS = 5000
# Training is due when the new rows are this share of those last learned from.
_RENEWAL = 0.25
_HIGH, _CEILING, _BLIND = map(Band._fields.index, ("high_w", "ceiling_w", "is_blind"))


def recorded_bounds(
    time_s: Floats, power_w: Floats, horizon_s: float, train_until_s: float = math.inf
) -> tuple[Floats, Floats]:
    """Return the 95 % bounds for each time, or NaN where no reading is a horizon older.

    The times must rise. Tables are learned as the rows go by, the last from those before
    `train_until_s`; NotEnoughDataError is raised if they give none.
    """
    states, setup = states_of(time_s, power_w), NowcastSetup((horizon_s,))
    origin = origins(states[:, TIME], time_s, horizon_s)
    rows = origin >= 0
    bounds_w = np.full((len(time_s), 2), np.nan)
    if rows.any():
        bands = _bands(states, setup, time_s[rows], origin[rows], train_until_s)
        bounds_w[rows] = _corrected(states, setup, time_s[rows], origin[rows], bands)
    return bounds_w[:, 0], bounds_w[:, 1]


def _bands(
    states: Floats, setup: NowcastSetup, time_s: Floats, origin: Indices, until_s: float
) -> Floats:
    """Return a `Band` for each time, from the newest table that is a horizon older."""
    (horizon_s,) = setup.horizons_s
    lead_s = time_s - states[origin, TIME]
    trained_s, tables = zip(*_tables(states, setup, until_s), strict=True)
    serving = origins(np.array(trained_s), time_s, horizon_s)
    edges = np.searchsorted(serving, range(len(tables) + 1))
    bands = np.empty((len(time_s), len(Band._fields)))
    for table, (first, last) in zip(tables, pairwise(edges), strict=True):
        bands[first:last] = table.bands(states[origin[first:last]], lead_s[first:last, None])[:, 0]
    # After a long gap, any power is possible.
    is_lost = lead_s > horizon_s + FORGOTTEN_AFTER_STEPS * states[origin, STEP]
    bands[is_lost, _HIGH], bands[is_lost, _BLIND] = bands[is_lost, _CEILING], 1
    return bands


def _corrected(
    states: Floats, setup: NowcastSetup, time_s: Floats, origin: Indices, bands: Floats
) -> list[tuple[float, float]]:
    """Give each band the correction that stood at its origin."""
    own = origins(states[:, TIME], time_s, 0)
    lead_s = time_s - states[origin, TIME]
    teaches = (states[own, TIME] == time_s) & (bands[:, _BLIND] == 0)
    teaches &= is_fresh(states[origin], lead_s, setup.horizons_s[0])
    weights = np.where(teaches, 1 / np.maximum(own - origin, 1), 0)
    correction, bounds_w = Correction(), []
    corrections = [correction] * len(states)
    columns = (origin, own, bands, states[own, LEVEL], weights)
    for made, at, band, true_w, weight in zip(*(it.tolist() for it in columns), strict=True):
        low_w, high_w = corrections[made].bounds(band)
        bounds_w.append((low_w, high_w))
        if weight:
            correction = correction.after(low_w, high_w, true_w, setup.confidence, weight)
        corrections[at] = correction
    return bounds_w


def _tables(states: Floats, setup: NowcastSetup, until_s: float) -> Iterator[tuple[float, Nowcast]]:
    """Yield each table with the time at which it could have been trained."""
    before = states[states[:, TIME] < until_s]
    count, learned = 1, None
    while count <= len(before):
        window = _window(before[:count])
        with suppress(NotEnoughDataError):
            learned = learn(window, setup)
        yield window[-1, TIME], learned or _unlearned(window, setup)
        count += math.ceil(_RENEWAL * len(window))
    if math.isfinite(until_s):
        try:
            learned = learn(_window(before), setup)
        except NotEnoughDataError:
            if not learned:
                raise
        yield until_s, learned


def _window(states: Floats) -> Floats:
    if len(states) <= _LEAST_WINDOW_ROWS:
        return states
    first = np.searchsorted(states[:, TIME], states[-1, TIME] - _WINDOW_S)
    return states[min(int(first), len(states) - _LEAST_WINDOW_ROWS) :]


def _unlearned(states: Floats, setup: NowcastSetup) -> Nowcast:
    """Stand in until there is enough to learn from. No limit is known yet, so leave room."""
    peak_w = max(states[:, LEVEL].max(), LEAST_PEAK_W)
    return Nowcast(
        setup, states[-1, STEP], peak_w, 2 * peak_w, (Cluster((0.0,) * FEATURES, UNLEARNED),)
    )
