"""What `auto` learns beside α, so that the meter can correct it."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Self

from .document import Fields, timestamp
from .doubt import Doubt
from .habits import Habits
from .sunlight import SOURCES

FULL_AFTER_H = 0.3  # hours of export at the roof's rating, after which a hidden battery is full


@dataclass(frozen=True)
class YieldChange:
    """Since about `time`, the roof gives `ratio` times what it gave."""

    time: datetime
    ratio: float


@dataclass(frozen=True)
class Fusion:
    """`doubts` has an entry for each of `SOURCES`, and `scale_error` is the relative error of α.

    `meter_trust`, from 0 to 1, is how well the meter's level shows PV: little under a large load.
    Net power within `pinned_w` of the export limit, or of zero behind a hidden battery, is held
    there by a controller.
    """

    habits: Habits
    doubts: tuple[Doubt, ...]
    scale_error: float
    meter_trust: float
    pinned_w: float
    hidden_battery: bool = False
    export_limit_w: float | None = None
    yield_change: YieldChange | None = None

    def to_fields(self) -> dict[str, Any]:
        """Write what `read` takes."""
        change = self.yield_change
        return {
            **vars(self),
            "habits": self.habits.to_fields(),
            "doubts": {name: vars(each) for name, each in zip(SOURCES, self.doubts, strict=True)},
            "yield_change": change and {"time": timestamp(change.time), "ratio": change.ratio},
        }

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read from a document."""
        change = None
        if "yield_change" in fields:
            noted = fields.child("yield_change")
            change = YieldChange(noted.time("time"), noted.number("ratio", 0))
        return cls(
            habits=Habits.read(fields.child("habits")),
            doubts=tuple(Doubt.read(fields.child("doubts").child(name)) for name in SOURCES),
            scale_error=fields.number("scale_error", 0, 10),
            meter_trust=fields.number("meter_trust", 0, 1),
            pinned_w=fields.number("pinned_w", 0),
            hidden_battery=fields.flag("hidden_battery"),
            export_limit_w=fields.optional_number("export_limit_w"),
            yield_change=change,
        )
