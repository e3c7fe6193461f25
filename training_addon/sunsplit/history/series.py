"""Means of one entity on a regular grid: the form that the archive stores."""

import math
from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats

MINUTE_S = 60
FIVE_MINUTES_S = 300
HOUR_S = 3600

# Two kinds of missing value. Coarser data may stand in for the first, but not for the second:
# Home Assistant's statistics hold the last value through an outage that its states reveal.
UNRECORDED = np.nan
GAP = np.inf

MIN_COVERAGE = 0.75


@dataclass(frozen=True)
class Series:
    """A mean, GAP or UNRECORDED for each step from `start_s`, a multiple of `step_s`."""

    start_s: int
    step_s: int
    values: Floats

    @property
    def end_s(self) -> int:
        """The end of the last interval."""
        return self.start_s + self.step_s * len(self.values)


def round_down(time_s: float, step_s: int) -> int:
    """Return the last grid time at or before `time_s`."""
    return math.floor(time_s / step_s) * step_s


def round_up(time_s: float, step_s: int) -> int:
    """Return the first grid time at or after `time_s`."""
    return math.ceil(time_s / step_s) * step_s
