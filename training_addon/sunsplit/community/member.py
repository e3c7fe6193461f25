"""A member's side of coordination. Its battery, forecast and limits stay with it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..control import Battery, Limits, Plan, Prices, plan_battery
from ..control.following import leeway_w
from ..control.planning import checked_series, limit_warnings, stored_price
from ..control.tariff import Tariff
from ..control.tree import Tree
from ..core.readings import Floats
from ..errors import SunsplitError
from .response import Response
from .signals import Answer, Offer, Signal

_NO_LIMITS = Limits()
_PRICE_NOISE = 0.05  # of the highest price


class Member:
    """One member during one coordination. The arguments are those of `plan_battery`."""

    def __init__(
        self,
        battery: Battery | None,
        soc_percent: float,
        net_w: Floats,
        step_s: Floats | float,
        prices: Prices,
        limits: Limits = _NO_LIMITS,
    ) -> None:
        """Scenarios shape only the own plan; the community plans on their mean."""
        self._battery, self._soc_percent = battery, soc_percent
        self._prices, self._limits = prices, limits
        self._scenarios_kw, self._hours, buy, sell = checked_series(net_w, step_s, prices)
        self._net_kw = self._scenarios_kw.mean(axis=0)
        stored = stored_price(buy) if prices.stored is None else prices.stored
        self._tariff = Tariff(buy, sell, stored, prices.peak_per_kw, prices.paid_peak_w / 1000)
        self._responses: dict[int, Response] = {}
        self._last: tuple[Offer, Floats] | None = None

    @cached_property
    def own_plan(self) -> Plan | None:
        """What the member does alone, and falls back on. None without a battery."""
        if self._battery is None:
            return None
        net_w, step_s = 1000 * self._scenarios_kw, 3600 * self._hours
        return plan_battery(
            self._battery, self._soc_percent, net_w, step_s, self._prices, self._limits
        )

    def respond(self, signal: Signal) -> Answer:
        """Plan the power at the meter. The same signal always gets the same answer."""
        count = self._count(signal.step_s)
        net_kw = self._net_kw[:count]
        if self._battery is None or signal.offer is None:
            self._last = None
            battery_w = self.own_plan.battery_w[:count] if self.own_plan else 0
            return Answer(1000 * net_kw - battery_w, self._battery is not None)
        if count not in self._responses:
            tree, whole = Tree.of(net_kw[None], self._hours[:count]), self._tariff
            tariff = replace(whole, buy=whole.buy[:count], sell=whole.sell[:count])
            response = Response(self._battery, self._soc_percent, tree, tariff, self._limits)
            self._responses = {count: response}
        battery_kw = self._responses[count].battery_kw(signal.offer)
        self._last = signal.offer, battery_kw
        return Answer(1000 * (net_kw - battery_kw), True)

    def plan(self, is_agreed: bool) -> Plan | None:
        """Return the plan behind the last answer if the community agreed, or else the own plan.

        Its `saving` is at the member's own meter, before any share of the community's surplus.
        """
        if not (is_agreed and self._last and self._battery):
            return self.own_plan
        battery, (offer, battery_kw) = self._battery, self._last
        tree = Tree.of(self._net_kw[None, : len(battery_kw)], self._hours[: len(battery_kw)])
        drop_kwh = tree.hours * np.maximum(
            battery_kw / battery.efficiency, battery_kw * battery.efficiency
        )
        grid_kw = tree.net_kw - battery_kw
        saving = self._tariff.bill(tree, tree.net_kw) - self._tariff.bill(tree, grid_kw)
        saving -= self._tariff.stored * battery.efficiency * float(drop_kwh.sum())
        return Plan(
            1000 * battery_kw,
            (self._soc_percent - 1e5 * np.cumsum(drop_kwh) / battery.capacity_wh).clip(0, 100),
            saving,
            *self._leeway_w(battery, 1000 * battery_kw[0], 1000 * grid_kw[0], offer.price[0]),
            tuple(limit_warnings(tree, 1000 * grid_kw, self._limits)),
        )

    def _leeway_w(
        self, battery: Battery, battery_w: float, grid_w: float, price: float
    ) -> tuple[float, float]:
        """Follow the own meter as when alone, unless the price tells that a shared limit binds."""
        buy, sell = self._tariff.buy[0], self._tariff.sell[0]
        noise = _PRICE_NOISE * self._tariff.scale
        if not 0 <= sell <= buy or not sell - noise <= price <= buy + noise:
            return float(battery_w), float(battery_w)
        lowest_w, highest_w = leeway_w(battery, battery_w, grid_w)
        return float(lowest_w), float(highest_w)

    def _count(self, step_s: Floats) -> int:
        """Return how many of the member's steps the parent asks about."""
        own_s = 3600 * self._hours[: len(step_s)]
        if len(own_s) < len(step_s) or np.abs(own_s - step_s).max() > 1e-3:
            raise SunsplitError("the forecast must cover the community's steps, and end with each")
        return len(step_s)
