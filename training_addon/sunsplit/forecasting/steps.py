"""Putting rows of any length on the forecast's steps."""

import numpy as np

from ..core.readings import DAY_S, Floats, Indices
from .series import STEP_S

DAY = DAY_S // STEP_S
_LEAST_COVER = 0.3
_LONGEST_WEATHER_S = 3 * 3600


def on_steps(
    time_s: Floats, duration_s: Floats, values: Floats, start_s: float, steps: int
) -> Floats:
    """Return the mean over each step, or NaN where the rows cover little of it."""
    known = np.isfinite(values)
    if not known.any():
        return np.full(steps, np.nan)
    begin_s = time_s[known] - start_s
    end_s = np.minimum(begin_s + duration_s[known], np.append(begin_s[1:], np.inf))
    corners_s, edges_s = np.column_stack([begin_s, end_s]).ravel(), STEP_S * np.arange(steps + 1)

    def integral(rate: Floats | float) -> Floats:
        totals = np.repeat(np.append(0, np.cumsum(rate * (end_s - begin_s))), 2)[1:-1]
        return np.diff(np.interp(edges_s, corners_s, totals))

    covered_s = integral(1.0)
    covered_s[covered_s <= _LEAST_COVER * STEP_S] = np.nan
    means: Floats = integral(values[known]) / covered_s
    return means


def weather_on_steps(row_time_s: Floats, values: Floats, time_s: Floats) -> Floats:
    """Hold each row of weather until the next. Of rows with one time, the last counts."""
    order, duration_s = weather_rows(row_time_s)
    return on_steps(row_time_s[order], duration_s, values[order], time_s[0], len(time_s))


def weather_rows(time_s: Floats) -> tuple[Indices, Floats]:
    """Return the rows in time order, and their lengths. The last is as long as the one before."""
    known = np.flatnonzero(np.isfinite(time_s))[::-1]
    order = known[np.unique(time_s[known], return_index=True)[1]]
    apart_s = np.diff(time_s[order])
    duration_s = np.append(apart_s, apart_s[-1] if len(apart_s) else 3600)[: len(order)]
    return order, np.minimum(duration_s, _LONGEST_WEATHER_S)
