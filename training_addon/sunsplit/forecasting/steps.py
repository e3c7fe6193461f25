"""Putting rows of any length on the forecast's steps."""

import numpy as np

from ..core.readings import DAY_S, Floats
from .series import STEP_S

DAY = DAY_S // STEP_S
_LEAST_COVER = 0.3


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
    return integral(values[known]) / np.where(covered_s > _LEAST_COVER * STEP_S, covered_s, np.nan)
