"""The parts of a site's set-up that only its battery plan depends on."""

from dataclasses import dataclass
from typing import Self

from .document import Fields


@dataclass(frozen=True)
class BatterySetup:
    """Powers are those at the AC side.

    Any numbers are read, so that a battery that cannot exist costs the plan and not the training.
    """

    capacity_wh: float
    charge_w: float
    discharge_w: float
    round_trip_percent: float = 90.0
    reserve_percent: float = 0.0

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the set-up's `battery`."""
        optional = ("round_trip_percent", "reserve_percent")
        return cls(
            *map(fields.number, ("capacity_wh", "charge_w", "discharge_w")),
            **{name: fields.number(name) for name in optional if name in fields},
        )


@dataclass(frozen=True)
class GridSetup:
    """None is no limit, and no peak shaving.

    A plan's highest import costs `peak_price_per_kw` for each kW above `peak_level_w`. A level
    without a price is kept to wherever the battery can.
    """

    import_limit_w: float | None = None
    export_limit_w: float | None = None
    peak_price_per_kw: float | None = None
    peak_level_w: float | None = None

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the set-up's `grid`."""
        return cls(*map(fields.optional_number, cls.__dataclass_fields__))
