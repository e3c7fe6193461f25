"""A cumulative counter's readings without its resets and dropouts. NaN marks an outage."""

import numpy as np

from ..core.readings import Floats, Mask

# Home Assistant's own rule. A smaller fall is jitter, or a net counter that runs backwards.
_RESET_BELOW = 0.9
_BRIEF_S = 900
_LARGE_WH = 1000
_ROUNDING_WH = 0.01


def total_of_states(time_s: Floats, readings_wh: Floats) -> Floats:
    """Return the energy counted since the first reading."""
    known = _believable(time_s, readings_wh)
    levels_wh = readings_wh[known]
    return _total(known, np.where(_is_reset(levels_wh), levels_wh[1:], np.diff(levels_wh)))


def total_of_statistics(time_s: Floats, readings_wh: Floats, sums_wh: Floats) -> Floats:
    """Do the same for the `state` and `sum` of statistics.

    Home Assistant takes a dropout for a reset, and adds the whole counter to its sum again. So the
    sum serves only across a reset, or throughout if the state usually tells another story, as in
    imported statistics and counters that restart every hour.
    """
    summed_wh = np.diff(sums_wh)
    agrees = np.abs(summed_wh - np.diff(readings_wh)) < _ROUNDING_WH
    moved = np.abs(summed_wh) > 0
    if np.isnan(readings_wh).any() or 2 * agrees[moved].sum() < moved.sum():
        return sums_wh
    known = _believable(time_s, readings_wh)
    levels_wh = readings_wh[known]
    return _total(
        known, np.where(_is_reset(levels_wh), np.diff(sums_wh[known]), np.diff(levels_wh))
    )


def _is_reset(levels_wh: Floats) -> Mask:
    return (levels_wh[1:] >= 0) & (levels_wh[1:] < _RESET_BELOW * levels_wh[:-1])


def _believable(time_s: Floats, readings_wh: Floats) -> Mask:
    """Leave out each fall from which the counter's next change leaps back."""
    known = np.isfinite(readings_wh)
    rows = np.flatnonzero(known)
    levels_wh = readings_wh[rows]
    changes = np.flatnonzero(np.diff(levels_wh)) + 1
    for fall in np.flatnonzero(_is_reset(levels_wh)) + 1:
        for back in changes[np.searchsorted(changes, fall, side="right") :][:1]:
            before_wh = levels_wh[fall - 1]
            # A daily counter that got no further than a step or two also returns in one leap.
            brief = time_s[rows[back]] - time_s[rows[fall]] <= _BRIEF_S
            if levels_wh[back] >= before_wh and (brief or before_wh > _LARGE_WH):
                known[rows[fall:back]] = False
    return known


def _total(known: Mask, increases_wh: Floats) -> Floats:
    total_wh = np.full(len(known), np.nan)
    total_wh[known] = np.append(0, np.cumsum(increases_wh))[: known.sum()]
    return total_wh
