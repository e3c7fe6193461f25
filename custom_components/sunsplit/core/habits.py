"""What demand is usually like, by hour and kind of day."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np

from .document import Fields
from .readings import Floats, Indices, distinct

SLOTS = 48  # the hours of a weekday, then those of a weekend's day
LEVELS = 48
_QUARTER_S = 900  # every zone's offset is a multiple of this
_MOST_COUNT = 1e6


@dataclass(frozen=True)
class Habits:
    """A histogram of demand per slot, over levels that grow evenly from `low_w` to `high_w`.

    `drift_w` is how far demand usually moves in ten minutes in which nothing is switched.
    """

    time_zone: str
    low_w: float
    high_w: float
    counts: tuple[int, ...]
    drift_w: float

    @cached_property
    def edges_w(self) -> Floats:
        """The bounds of the levels."""
        return level_edges_w(self.low_w, self.high_w)

    @cached_property
    def cumulative(self) -> Floats:
        """The chance that demand is below each edge, slots by edges."""
        counts = np.reshape(self.counts, (SLOTS, LEVELS)) + 1e-3
        totals = np.column_stack([np.zeros(SLOTS), counts.cumsum(axis=1)])
        return totals / totals[:, -1:]

    @cached_property
    def median_w(self) -> list[float]:
        """Each slot's usual demand."""
        return [float(np.interp(0.5, below, self.edges_w)) for below in self.cumulative]

    def to_fields(self) -> dict[str, Any]:
        """Write what `read` takes."""
        names = ("time_zone", "low_w", "high_w", "counts", "drift_w")
        return {name: getattr(self, name) for name in names}

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read from a document."""
        try:
            ZoneInfo(fields.text("time_zone"))
        except (KeyError, ValueError, OSError):
            raise fields.error("time_zone", "a known time zone") from None
        low_w = fields.number("low_w", 0.1)
        return cls(
            fields.text("time_zone"),
            low_w,
            fields.number("high_w", 1.01 * low_w),
            tuple(map(round, fields.numbers("counts", SLOTS * LEVELS, 0, _MOST_COUNT))),
            fields.number("drift_w", 0),
        )


def level_edges_w(low_w: float, high_w: float) -> Floats:
    """Return the bounds of the levels; the first level reaches down to zero."""
    return np.concatenate([[0], np.geomspace(low_w, high_w, LEVELS)])


def slots_at(time_s: Floats, time_zone: str) -> Indices:
    """Return the slot of each instant."""
    zone = ZoneInfo(time_zone)
    quarters, index = distinct(time_s // _QUARTER_S)
    clocks = (datetime.fromtimestamp(each * _QUARTER_S, zone) for each in quarters)
    return np.array([24 * (each.weekday() >= 5) + each.hour for each in clocks], np.intp)[index]
