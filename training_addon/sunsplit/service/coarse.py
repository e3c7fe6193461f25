"""Older history on the forecast's steps, since the estimator's time goes by the row."""

import numpy as np

from ..core.quantities import BATTERY, NET
from ..core.readings import Floats, Readings
from ..forecasting import STEP_S
from ..forecasting.steps import on_steps


def coarse_before(readings: Readings, until_s: float) -> Readings:
    """Average the short rows of the steps that end by `until_s`, and keep all other rows.

    As in the archive, no row that is shorter than a step may straddle two.
    """
    is_averaged = (readings.duration_s < STEP_S) & (readings.time_s < until_s // STEP_S * STEP_S)
    short, kept = readings[is_averaged], readings[~is_averaged]
    if not len(short):
        return readings
    steps = np.unique(short.time_s // STEP_S).astype(int)
    has_balance = np.isfinite(short.balance_w())

    def means(column: str) -> Floats:
        values = short.plausible(column)
        if column in (NET, BATTERY):
            # A battery's power cancels in the meter's only over the same minutes.
            values = np.where(has_balance, values, np.nan)
        count = steps[-1] - steps[0] + 1
        every = on_steps(short.time_s, short.duration_s, values, steps[0] * STEP_S, count)
        recorded: Floats = every[steps - steps[0]]
        return recorded

    time_s = np.append(steps * STEP_S, kept.time_s)
    duration_s = np.append(np.full(len(steps), STEP_S), kept.duration_s)
    columns = {name: np.append(means(name), values) for name, values in kept.columns.items()}
    return Readings(time_s, duration_s, columns)[np.argsort(time_s)]
