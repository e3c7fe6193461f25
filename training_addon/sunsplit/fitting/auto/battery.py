"""Learning a roof behind a battery that nobody meters."""

import numpy as np

from ...core.fusion import FULL_AFTER_H
from ...core.readings import DAY_S, Floats, Mask, Readings
from .window import Window

_NIGHT_SHARE = 0.08
_DAY_SHARE = 0.02
_FEWEST_DAYS = 7
_WHOLE_DAY = 0.95
_MOST_GAIN = 2.0


def is_hidden(window: Window, nights: Readings, pinned_w: float) -> bool:
    """Tell whether something holds the meter at zero, both in sunlight and at night."""
    sunny = window.light.clear_wm2 > 0.3 * window.light.clear_wm2.max()
    return bool(
        len(nights)
        and np.mean(np.abs(nights.balance_w()) <= pinned_w) > _NIGHT_SHARE
        and np.mean(np.abs(window.balance_w[sunny]) <= pinned_w) > _DAY_SHARE
    )


def rests(window: Window, pinned_w: float) -> Mask:
    """Mark the rows in which the battery is empty, or full after some export on that day."""
    export_w = np.maximum(-window.balance_w, 0)
    total_wh = export_w.cumsum() * window.step_s / 3600
    _, first, index = np.unique(window.day, return_index=True, return_inverse=True)
    full = total_wh - total_wh[first][index] > FULL_AFTER_H * np.quantile(export_w, 0.995)
    resting: Mask = (full & (export_w > pinned_w)) | (window.balance_w > pinned_w)
    return resting


def missing_gain(window: Window, rows: Readings, fitted_w: Floats) -> float:
    """Return the factor by which whole days show more PV than `fitted_w`, or 1.

    From one dawn to the next a battery gives back what it took, even if it never fills.
    """
    _, first, index = np.unique(window.day, return_index=True, return_inverse=True)
    dawn_s, end_s = window.rows.time_s[first], window.rows.time_s[first] + DAY_S
    start, stop = np.searchsorted(rows.time_s, [dawn_s, end_s])
    totals_w = np.concatenate([[0], rows.balance_w().cumsum()])
    lit_rows = np.bincount(index)
    whole = (stop - start >= _WHOLE_DAY * DAY_S / window.step_s) & (lit_rows > 0.6 * lit_rows.max())
    if whole.sum() < _FEWEST_DAYS:
        return 1.0
    shown_w, pv_w = (totals_w[start] - totals_w[stop])[whole], np.bincount(index, fitted_w)[whole]
    # The trend takes up demand that grows as the days shorten.
    design = np.column_stack([pv_w, np.ones(len(pv_w)), window.age_days[first][whole]])
    weights = np.sqrt(window.recency[first][whole])
    inverse = np.linalg.pinv(design * weights[:, None])
    solution = inverse @ (shown_w * weights)
    error = np.linalg.norm(inverse[0] * weights * (shown_w - design @ solution))
    return float(np.clip(solution[0] - error / 2, 1, _MOST_GAIN))
