"""Noticing a lasting change in yield."""

from dataclasses import dataclass

import numpy as np

from ...core.readings import Floats, Indices, Mask
from .window import Window, weighted_quantile

_SUNNY_SHARE = 0.3  # of the window's highest power
_SUNNY_HOURS = 2
_DAYS_BEFORE = 3
_DAYS_AFTER = 3
_DAYS_COMPARED = 8
_LEAST_LOG_RATIO = 0.3
_LOWEST_RATIO = 0.1


@dataclass(frozen=True)
class Gains:
    """On each sunny day, the PV that the meter showed against what a roof predicts."""

    day: Indices
    ratio: Floats
    recency: Floats
    is_weekend: Mask


def daily_gains(window: Window, shown_w: Floats, fitted_w: Floats, usable: Mask) -> Gains:
    """Compare in each day's quieter moments, since appliances only ever hide PV."""
    sunny = usable & (fitted_w > _SUNNY_SHARE * np.quantile(fitted_w, 0.99))
    days, rows = np.unique(window.day[sunny], return_counts=True)
    days = days[rows * window.step_s >= _SUNNY_HOURS * 3600]
    chosen = [sunny & (window.day == day) for day in days]
    ratio = [weighted_quantile(shown_w[on] / fitted_w[on], fitted_w[on], 0.6) for on in chosen]
    noon = np.array([np.flatnonzero(on)[on.sum() // 2] for on in chosen], dtype=np.intp)
    return Gains(days, np.array(ratio), window.recency[noon], window.is_weekend[noon])


def weekend_excess(gains: Gains) -> float:
    """Return how much more PV shows at weekends, from each against the weekdays around it."""
    level, week = np.log(np.maximum(gains.ratio, _LOWEST_RATIO / 2)), ~gains.is_weekend
    excess = [
        level[index] - np.median(level[near])
        for index in np.flatnonzero(gains.is_weekend)
        if (near := week & (np.abs(gains.day - gains.day[index]) <= 4)).any()
    ]
    return float(np.median(excess)) if len(excess) >= 2 else 0.0


def find_change(gains: Gains) -> tuple[int, float] | None:
    """Return the first day of a new level, and its ratio to the old one."""
    level = np.log(np.maximum(gains.ratio, _LOWEST_RATIO / 2))
    level -= weekend_excess(gains) * gains.is_weekend
    splits = range(_DAYS_BEFORE, len(level) - _DAYS_AFTER + 1)
    if not splits:
        return None
    split = min(splits, key=lambda each: _scatter(level[:each]) + _scatter(level[each:]))
    before, after = level[:split][-_DAYS_COMPARED:], level[split:][:_DAYS_COMPARED]
    step = np.quantile(after, 0.75) - np.quantile(before, 0.75)
    # A step, unlike the slide of a season or a few busy days, leaves a gap between the levels.
    low, high = (after, before) if step < 0 else (before, after)
    gap = np.quantile(high, 0.25) - np.quantile(low, 0.9)
    lasts = abs(np.median(level[-_DAYS_AFTER:]) - np.median(after)) < abs(step) / 2
    if abs(step) < _LEAST_LOG_RATIO or gap < abs(step) / 2 or not lasts:
        return None
    return int(gains.day[split]), max(float(np.exp(step)), _LOWEST_RATIO)


def _scatter(values: Floats) -> float:
    return float(np.abs(values - np.median(values)).sum())
