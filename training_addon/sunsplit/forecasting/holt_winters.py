"""Detrended Holt-Winters with a daily and a weekly season, and gains for each group of leads."""

from itertools import product

import numpy as np

from ..core.readings import Floats
from .learning import Predictor, lead_groups, usual_day
from .outlook import Outlook
from .steps import DAY

_LEVEL_GAINS = (0.0, 0.003, 0.02, 0.15, 0.6)
_DAY_GAINS = (0.04, 0.15)
_WEEK_GAINS = (0.0, 0.3)
_DRIVER_RIDGE = 5.0 * DAY  # five days that are 1 °C off


def holt_winters(past: Outlook, until: int) -> Predictor:
    """Take the weather's linear part out, and try a grid of gains on the rest."""
    weight, series = past.weight(until), past.series
    if not weight.any():
        return usual_day(past, until)
    seen = np.flatnonzero(series.weight[:until])
    driver, share = series.driver[seen], series.share[seen]
    slope = float(driver @ (share - share.mean()) / (driver @ driver + _DRIVER_RIDGE))
    grid = np.array(list(product(_LEVEL_GAINS, _DAY_GAINS, _WEEK_GAINS[: 1 + series.weekly])))
    errors = _smooth(past, slope, grid) - np.nan_to_num(past.truth)[..., None]
    loss, groups = np.einsum("os,osg->sg", weight, errors**2), lead_groups(weight.shape[1])
    best = np.array([loss[groups == group].sum(axis=0).argmin() for group in np.unique(groups)])
    kept, choice = np.unique(best[groups], return_inverse=True)
    return lambda outlook: _smooth(outlook, slope, grid[kept])[:, np.arange(len(choice)), choice]


def _smooth(outlook: Outlook, slope: float, grid: Floats) -> Floats:
    """Return forecasts by steps by rows of `grid`. A gap leaves the state as it is."""
    series, (level_gain, day_gain, week_gain) = outlook.series, grid.T
    rest, weight = series.share - slope * series.driver, series.weight
    of_day, of_week = series.clock % DAY, series.clock % (7 * DAY)
    level, daily, weekly = (np.zeros((*size, len(grid))) for size in ((), (DAY,), (7 * DAY,)))
    visits, done = np.zeros(DAY), 0
    forecasts = np.empty((*outlook.targets.shape, len(grid)))
    for row, (origin, targets) in enumerate(zip(outlook.origins, outlook.targets, strict=True)):
        for step in (done + np.flatnonzero(weight[done:origin])).tolist():
            slot = of_day[step]
            visits[slot] += 1
            error = rest[step] - level - daily[slot] - weekly[of_week[step]]
            if visits[slot] > 1:
                change = level_gain * weight[step] * error
                level, error = level + change, error - change
                weekly[of_week[step]] += week_gain * error
            # The season starts as a plain mean, so that the first day doesn't linger.
            daily[slot] += np.maximum(day_gain, 1 / visits[slot]) * error
        done = origin
        smoothed = level + daily[of_day[targets]] + weekly[of_week[targets]]
        smoothed += slope * series.driver[targets, None]
        forecasts[row] = np.where(
            visits[of_day[targets], None] > 0, smoothed, outlook.usual[row, :, None]
        )
    return forecasts
