"""What nights say about demand, since the meter then shows nothing else."""

import numpy as np

from ...core.readings import DAY_S, Floats, Readings

_NEAR_DAYS = 2


def base_load_w(nights: Readings, time_s: Floats) -> Floats:
    """Return the median of the nights around each instant."""
    if not len(nights):
        return np.zeros(len(time_s))
    balance_w = nights.balance_w()
    days, index = np.unique(time_s // DAY_S, return_inverse=True)
    night_day = nights.time_s / DAY_S - 0.5
    near = (balance_w[np.abs(night_day - day) <= _NEAR_DAYS] for day in days)
    medians = np.array([np.median(each if len(each) else balance_w) for each in near])
    return medians.clip(0)[index]


def drift_w(nights: Readings) -> float:
    """Return the median change of demand in ten minutes, taking it as a random walk."""
    joined = np.diff(nights.time_s) < 1.5 * nights.duration_s[:-1]
    if not joined.any():
        return 0.0
    change_w = np.median(np.abs(np.diff(nights.balance_w()))[joined])
    return round(float(change_w * np.sqrt(600 / nights.duration_s[0])), 1)
