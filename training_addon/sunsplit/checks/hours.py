"""A history as hourly means under the sun's height: the form in which the checks see it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.place import Place
from ..core.readings import DAY_S, Floats, Mask, Readings
from ..core.sun import sun_at
from ..fitting.samples import resample

HOUR_S = 3600
_DARK_BELOW_DEG = -9  # in the middle of an hour, so the sun is down for all of it
_BRIGHT_ABOVE_DEG = 10


@dataclass(frozen=True)
class Hours:
    """An hour without any row is left out, and a gap in a column is NaN."""

    rows: Readings
    place: Place
    height_deg: Floats

    @classmethod
    def of(cls, readings: Readings, place: Place) -> Self:
        """Average a history. Rows longer than an hour are left out."""
        rows = resample(readings, HOUR_S)
        return cls(rows, place, 90 - sun_at(place, rows.middle_s).zenith_deg)

    def before(self, end_s: float, days: float) -> Self:
        """Return the days that lead up to a time."""
        kept = (self.rows.middle_s > end_s - days * DAY_S) & (self.rows.middle_s < end_s)
        return type(self)(self.rows[kept], self.place, self.height_deg[kept])

    def shifted(self, shift_s: float) -> Self:
        """Return the same readings under the sun as it stood that much earlier."""
        sun = sun_at(self.place, self.rows.middle_s - shift_s)
        return type(self)(self.rows, self.place, 90 - sun.zenith_deg)

    @property
    def dark(self) -> Mask:
        """Where no panel produces."""
        return self.height_deg < _DARK_BELOW_DEG

    @property
    def bright(self) -> Mask:
        """Where any sensor of light shows some, whatever the weather."""
        return self.height_deg > _BRIGHT_ABOVE_DEG

    def likeness_to_sun(self, values: Floats) -> float:
        """Return the correlation of values with the sun's height above the horizon."""
        table = np.array([values, self.height_deg.clip(0)])[:, np.isfinite(values)]
        return float(np.corrcoef(table)[0, 1]) if table.size and np.ptp(table, 1).all() else 0.0
