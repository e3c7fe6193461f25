"""Energy totals, and today's self-consumption and self-sufficiency."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any, Self

from homeassistant.util import dt as dt_util

_LEAST_WH = 10  # below this a share is noise


@dataclass(frozen=True)
class Flows:
    """Mean powers over one tick. `demand_w` is known only if the other three are."""

    pv_w: float | None
    demand_w: float | None
    net_w: float
    battery_w: float


@dataclass(frozen=True)
class Totals:
    """Sums that only grow, except that the `today_` ones restart with each local `day`.

    The meter's energy, and the time that it covers, are counted only for a community.
    """

    pv_wh: float = 0
    demand_wh: float = 0
    day: str = ""
    today_pv_wh: float = 0
    today_pv_exported_wh: float = 0
    today_demand_wh: float = 0
    today_imported_wh: float = 0
    imported_wh: float = 0
    exported_wh: float = 0
    metered_s: float = 0
    curtailed_wh: float = 0

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """Read what `dataclasses.asdict` wrote, passing over what a later release added."""
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})

    def on_day(self, day: str) -> Self:
        """Start today's sums afresh if the date has changed."""
        if day == self.day:
            return self
        kept = {name: value for name, value in vars(self).items() if not name.startswith("today_")}
        return type(self)(**{**kept, "day": day})

    def metering(self, net_w: float | None, duration_s: float) -> Self:
        """Add a tick of the meter, if it is known."""
        if net_w is None:
            return self
        return replace(
            self,
            imported_wh=self.imported_wh + max(net_w, 0) * duration_s / 3600,
            exported_wh=self.exported_wh + max(-net_w, 0) * duration_s / 3600,
            metered_s=self.metered_s + duration_s,
        )

    def curtailing(self, curtailed_w: float | None, duration_s: float) -> Self:
        """Add a tick of curtailed power, if there is any."""
        if not curtailed_w:
            return self
        return replace(self, curtailed_wh=self.curtailed_wh + curtailed_w * duration_s / 3600)

    def has_reached(self, other: Self) -> bool:
        """Tell whether no total that a sensor shows is below that of `other`."""
        shown = "pv_wh", "demand_wh", "curtailed_wh"
        return all(getattr(self, name) >= getattr(other, name) for name in shown)

    def plus(self, flows: Flows, duration_s: float) -> Self:
        """Add a tick. Negative demand, which methods A to D can give, counts as none."""
        hours = duration_s / 3600
        pv_w = max(flows.pv_w or 0, 0)
        if flows.demand_w is None:
            return replace(self, pv_wh=self.pv_wh + pv_w * hours)
        demand_w = max(flows.demand_w, 0)
        # What a discharging battery sends to the grid is not today's PV.
        pv_exported_w = min(max(-flows.net_w - max(flows.battery_w, 0), 0), pv_w)
        return replace(
            self,
            pv_wh=self.pv_wh + pv_w * hours,
            demand_wh=self.demand_wh + demand_w * hours,
            today_pv_wh=self.today_pv_wh + pv_w * hours,
            today_pv_exported_wh=self.today_pv_exported_wh + pv_exported_w * hours,
            today_demand_wh=self.today_demand_wh + demand_w * hours,
            today_imported_wh=self.today_imported_wh + max(flows.net_w, 0) * hours,
        )

    @property
    def self_consumption_percent(self) -> float | None:
        """The share of today's PV that was used or stored on the site."""
        return _percent_left(self.today_pv_wh, self.today_pv_exported_wh)

    @property
    def self_sufficiency_percent(self) -> float | None:
        """The share of today's demand that was not bought, also by way of the battery."""
        return _percent_left(self.today_demand_wh, self.today_imported_wh)


def local_day(time_s: float) -> str:
    """Name the day that `Totals.on_day` takes."""
    return dt_util.as_local(dt_util.utc_from_timestamp(time_s)).date().isoformat()


def _percent_left(whole_wh: float, part_wh: float) -> float | None:
    return max(100 * (1 - part_wh / whole_wh), 0) if whole_wh >= _LEAST_WH else None
