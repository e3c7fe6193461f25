"""What nights say about demand, since the meter then shows nothing else."""

import numpy as np

from ...core.readings import DAY_S, Floats, Readings

_NEAR_DAYS = 2
_FEWEST_HOURS = 12


def base_load_w(nights: Readings, time_s: Floats) -> Floats:
    """Return the median of the nights around each instant."""
    if not len(nights):
        return np.zeros(len(time_s))
    balance_w = nights.balance_w()
    days, index = np.unique(time_s // DAY_S, return_inverse=True)
    night_day = nights.time_s / DAY_S - 0.5
    # Behind a battery, the few rows that show a night's demand are those of its largest loads.
    fewest = min(int(_FEWEST_HOURS * 3600 / nights.duration_s[0]), len(nights) - 1)

    def median_w(day: float) -> float:
        apart = np.abs(night_day - day)
        return float(np.median(balance_w[apart <= max(_NEAR_DAYS, np.sort(apart)[fewest])]))

    return np.array([max(median_w(day), 0) for day in days], dtype=float)[index]


def drift_w(nights: Readings) -> float:
    """Return the median change of demand in ten minutes, taking it as a random walk."""
    joined = np.diff(nights.time_s) < 1.5 * nights.duration_s[:-1]
    if not joined.any():
        return 0.0
    change_w = np.median(np.abs(np.diff(nights.balance_w()))[joined])
    return round(float(change_w * np.sqrt(600 / nights.duration_s[0])), 1)
