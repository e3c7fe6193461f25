"""What a plan must respect, and what it pays."""

import math
from dataclasses import dataclass

from ..core.readings import Floats
from ..errors import SunsplitError


@dataclass(frozen=True)
class Battery:
    """Powers are those at the AC side. `charge_power_w` defaults to `power_w`."""

    capacity_wh: float
    power_w: float
    round_trip_percent: float = 90.0
    reserve_percent: float = 0.0
    charge_power_w: float | None = None

    def __post_init__(self) -> None:
        """Refuse a battery that cannot exist."""
        sizes = (self.capacity_wh, self.power_w, self.most_charge_w)
        if not all(0 < size < math.inf for size in sizes):
            raise SunsplitError("the battery's capacity and power must be above zero")
        if not 1 < self.round_trip_percent <= 100:
            raise SunsplitError("the round-trip efficiency must be above 1 and at most 100 percent")
        if not 0 <= self.reserve_percent <= 100:
            raise SunsplitError("the battery's reserve must be from 0 to 100 percent")

    @property
    def efficiency(self) -> float:
        """The share that is kept each way."""
        return math.sqrt(self.round_trip_percent / 100)

    @property
    def most_charge_w(self) -> float:
        """The highest charging power."""
        return self.power_w if self.charge_power_w is None else self.charge_power_w


@dataclass(frozen=True)
class Limits:
    """The most that the grid connection carries each way."""

    import_w: float = math.inf
    export_w: float = math.inf

    def __post_init__(self) -> None:
        """Refuse a negative limit."""
        if not (self.import_w >= 0 and self.export_w >= 0):
            raise SunsplitError("a grid limit must be zero or more")


@dataclass(frozen=True)
class Prices:
    """`buy` and `sell` are per kWh: one for each step, or one for all.

    The highest import costs `peak_per_kw` for each kW above `paid_peak_w`. `stored` is the worth of
    a kWh that the battery can still deliver at the end; None takes it from the buying prices.
    """

    buy: Floats | float
    sell: Floats | float
    peak_per_kw: float = 0.0
    paid_peak_w: float = 0.0
    stored: float | None = None

    def __post_init__(self) -> None:
        """Refuse terms that would leave the cost without a minimum."""
        terms = (self.peak_per_kw, self.paid_peak_w, self.stored or 0)
        if not all(0 <= term < math.inf for term in terms):
            raise SunsplitError("the peak, its price and the stored energy's must be zero or more")
