"""Readings that no sane home gives: gaps, error codes, spikes, stuck sensors, uneven steps."""

import numpy as np

from sunsplit.core.readings import Readings

_ODD_VALUES = (np.nan, np.inf, -np.inf, 0, -1, 1e-300, -127, 1999, 65535, -9e6, 9e6, 1e30)


def spoiled(readings, seed):
    """Return the same rows, with random stretches of each column ruined in random ways."""
    rng = np.random.default_rng(seed)
    columns = {name: values.copy() for name, values in readings.columns.items()}
    if rng.random() < 0.3:
        columns["battery_w"] = rng.normal(0, 1000, len(readings))
    for values in columns.values():
        for _ in range(rng.integers(8)):
            start = rng.integers(len(values))
            part = values[start : start + int(len(values) ** rng.random())]
            with np.errstate(all="ignore"):
                ruins = (
                    rng.choice(_ODD_VALUES),
                    part[0],
                    part * rng.choice([-1, 1e-3, 1e3]),
                    rng.permutation(part),
                    np.where(rng.random(len(part)) < 0.2, rng.choice(_ODD_VALUES, len(part)), part),
                )
            part[:] = ruins[rng.integers(len(ruins))]
    return Readings(readings.time_s, readings.duration_s, columns)


def unevenly_timed(readings, seed):
    """Return the same values, in rows of a second to an hour with gaps of up to a day."""
    rng = np.random.default_rng(seed)
    duration_s = rng.choice([1.0, 10, 60, 300, 3600], len(readings))
    gap_s = rng.choice([0, 1000, 86400], len(readings), p=[0.95, 0.04, 0.01])
    end_s = readings.time_s[0] + (gap_s + duration_s).cumsum()
    return Readings(end_s - duration_s, duration_s, readings.columns)
