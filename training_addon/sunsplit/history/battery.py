"""The time before a battery's first reading, in which there may or may not have been a battery."""

import numpy as np

from ..core.quantities import BATTERY, NET
from ..core.readings import DAY_S, Readings
from .series import HOUR_S

_HELD_WITHIN_W = 60
_MOST_HELD_S = 3 * HOUR_S


def with_absent_battery(rows: Readings, first_reading_s: float) -> Readings:
    """Set the battery's power to zero on the earlier days on which the meter shows no battery.

    A working battery holds the meter near zero for hours, while without one the meter only passes
    through. On days that were held, the battery may have run without a sensor, so it stays unknown.
    """
    days, day_of_row = np.unique(rows.time_s // DAY_S, return_inverse=True)
    earlier = rows.time_s + rows.duration_s <= first_reading_s
    held = earlier & (np.abs(rows.columns[NET]) <= _HELD_WITHIN_W)
    held_s = np.bincount(day_of_row, rows.duration_s * held, len(days))
    absent = earlier & (held_s[day_of_row] <= _MOST_HELD_S)
    battery_w = np.where(absent, 0, rows.columns[BATTERY])
    return Readings(rows.time_s, rows.duration_s, {**rows.columns, BATTERY: battery_w})
