"""A site's two nowcasts: of its estimated PV, and of its available power."""

from collections.abc import Mapping
from typing import NamedTuple

from ..availability.gauge import Supply
from ..core.nowcast.live import Bounds, Nowcaster
from ..core.nowcast.message import SiteNowcast
from ..core.nowcast.setup import NowcastSetup
from .firm import firm_from_pv_w, firm_from_supply_w

FIRM_SURPLUS = "firm_surplus_w"


def bound_name(side: str, horizon_s: float) -> str:
    """Name the lower or upper bound of PV, as a sensor and among `Site.estimates`."""
    return f"pv_{side}_bound_in_{horizon_s / 60:g}_min"


class Ahead(NamedTuple):
    """The bounds of available power at one horizon."""

    horizon_s: float
    confidence: float
    low_w: float
    high_w: float


class Lookahead:
    """`available` holds the last tick's bounds at the shortest horizon that was learned."""

    def __init__(self, setup: NowcastSetup, *, behind_meter: bool) -> None:
        self.setup, self._behind_meter = setup, behind_meter
        self._of_pv, self._of_available = Nowcaster(), Nowcaster()
        self.available: Ahead | None = None

    def use(self, learned: SiteNowcast) -> None:
        """Change the tables, keeping what the nowcasts remember."""
        self._of_pv.table, self._of_available.table = learned.pv, learned.available

    def update(
        self, end_s: float, duration_s: float, split: Mapping[str, float], supply: Supply | None
    ) -> dict[str, float]:
        """Take a tick's fields of `Estimates`, and return the bounds of PV and the firm surplus."""
        pv_w, low_w, high_w = map(split.get, ("pv_w", "pv_low_w", "pv_high_w"))
        of_pv = self._of_pv.update(end_s, duration_s, pv_w, low_w, high_w)
        of_available = self._foresee(end_s, duration_s, supply)
        known = {}
        for horizon_s, bounds in of_pv.items():
            known[bound_name("lower", horizon_s)] = bounds.low_w
            known[bound_name("upper", horizon_s)] = bounds.high_w
        if pv_w is None or (demand_w := split.get("demand_w")) is None:
            return known
        if supply and self._behind_meter and (least_w := self._least_w(of_available)) is not None:
            known[FIRM_SURPLUS] = firm_from_supply_w(pv_w, demand_w, supply, least_w)
        elif (least_w := self._least_w(of_pv)) is not None:
            known[FIRM_SURPLUS] = firm_from_pv_w(pv_w, demand_w, least_w)
        return known

    def _foresee(
        self, end_s: float, duration_s: float, supply: Supply | None
    ) -> dict[float, Bounds]:
        self.available = None
        if supply is None:
            return {}
        nowcaster = self._of_available
        found = nowcaster.update(end_s, duration_s, supply.available_w, supply.low_w, supply.high_w)
        if found and (table := nowcaster.table):
            first = found[horizon_s := min(found)]
            self.available = Ahead(horizon_s, table.setup.confidence, first.low_w, first.high_w)
        return found

    def _least_w(self, found: Mapping[float, Bounds]) -> float | None:
        """Return the lowest forecast, unless the table ends before the longest horizon."""
        longest_s = max(self.setup.horizons_s)
        if longest_s not in found:
            return None
        return min(it.forecast_low_w for horizon_s, it in found.items() if horizon_s <= longest_s)
