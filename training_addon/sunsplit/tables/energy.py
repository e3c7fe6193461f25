"""Power from energy: from cumulative counters, and from the energy of each interval."""

import numpy as np
import pandas as pd

from ..core.readings import DAY_S, Floats, Mask

_HOUR_S = 3600
_MOST_FALLS_OF_A_COUNTER = 0.1
_LEAST_FALLS_OF_INTERVALS = 0.3
_RESTING_WH = 100
_LONGEST_DIP_ROWS = 10_000


def energy_kind(time_s: Floats, values: Floats) -> str | None:
    """Tell a `counter` from the energy of each `interval`, or return None if it is not plain."""
    known = np.isfinite(values)
    time_s, values = time_s[known], values[known]
    if not values.any():
        return "interval"
    falls = _share_of_falls(values)
    if falls <= _MOST_FALLS_OF_A_COUNTER:
        return "counter"
    # A counter of net energy falls too, but does not come back towards zero every day.
    days = pd.Series(values).groupby(time_s // DAY_S)
    returns = (days.min() <= days.max() / 2).mean() > 0.5
    is_plain = falls >= _LEAST_FALLS_OF_INTERVALS and returns and (values < 0).mean() < 0.001
    return "interval" if is_plain else None


def counter_power_w(time_s: Floats, wh: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Return a counter's mean power in each interval, or NaN where it cannot be known.

    Energy is spread evenly between two readings, unless a reset or a long silence lies between.
    """
    known = np.isfinite(wh)
    if not known.any():
        return np.full(len(start_s), np.nan)
    time_s, wh = time_s[known], wh[known]
    runs_backwards = _runs_backwards(wh[wh != 0])
    believed = wh != 0 if runs_backwards else _believed(wh)
    time_s, wh = time_s[believed], wh[believed]
    if len(wh) < 2:
        return np.full(len(start_s), np.nan)
    step_wh, step_s = np.diff(wh), np.diff(time_s)
    # A counter that rests, as export does at night, may write nothing for hours.
    longest_s = max(_HOUR_S, 3 * np.median(step_s))
    unknown = (step_s > longest_s) & (np.abs(step_wh) > max(_RESTING_WH, _few_ticks_wh(step_wh)))
    if not runs_backwards:
        unknown |= step_wh < 0
    return interval_means(
        time_s, np.where(unknown, np.nan, step_wh * _HOUR_S / step_s), start_s, end_s
    )


def interval_means(edges_s: Floats, levels: Floats, start_s: Floats, end_s: Floats) -> Floats:
    """Average a level that holds between each two edges; NaN unless an interval is covered."""
    known_s = np.diff(edges_s) * np.isfinite(levels)

    def within(parts: Floats) -> Floats:
        total = np.concatenate([[0], np.cumsum(parts)])
        return np.asarray(np.interp(end_s, edges_s, total) - np.interp(start_s, edges_s, total))

    covered_s = within(known_s)
    means = within(np.nan_to_num(levels) * known_s) / np.maximum(covered_s, 1e-9)
    return np.where(covered_s >= 0.75 * (end_s - start_s), means, np.nan)


def _few_ticks_wh(step_wh: Floats) -> float:
    sizes = np.abs(step_wh[np.abs(step_wh) > 0])
    return 2.5 * float(sizes.min()) if len(sizes) > 1 else 0.0


def _share_of_falls(values: Floats) -> float:
    changes = np.diff(values)
    return float((changes < 0).sum() / max(np.count_nonzero(changes), 1))


def _runs_backwards(wh: Floats) -> bool:
    """Tell a counter of net energy, whose falls come in runs, from one with resets and dips."""
    changes = np.diff(wh)
    falling = changes[changes != 0] < 0
    return bool((falling[1:] & falling[:-1]).sum() > max(2, falling.sum() / 3))


def _believed(wh: Floats) -> Mask:
    """Leave out a rising counter's spikes, and the dips from which it comes back in one jump."""
    believed = np.ones(len(wh), dtype=bool)
    for row in np.flatnonzero(np.diff(wh) < 0) + 1:
        high, low = wh[row - 1], wh[row]
        if not believed[row]:
            continue
        if row > 1 and low >= wh[row - 2] and believed[row - 2] and low > 0:
            believed[row - 1] = False
            continue
        back = np.flatnonzero(wh[row : row + _LONGEST_DIP_ROWS] >= high)
        if len(back) and wh[row + back[0] - 1] - low <= (high - low) / 2:
            believed[row : row + back[0]] = False
    # A dip at the very start has no fall before it, only a jump that dwarfs all later energy.
    first = int(np.argmax(wh != 0))
    if first and wh[first] > 10 * np.abs(np.diff(wh[believed][first:])).max(initial=0):
        believed[:first] = False
    return believed
