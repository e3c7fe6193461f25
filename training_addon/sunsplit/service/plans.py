"""From a forecast and the site's conditions to the `plan` message."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Self

import numpy as np

from ..core.conditions import Conditions, PricePeriod
from ..core.equipment import BatterySetup, GridSetup
from ..core.outlook import STEP_S, ForecastSteps, PlanSteps, SitePlan, Values
from ..core.readings import Floats
from ..errors import SunsplitError

if TYPE_CHECKING:
    from ..control import Battery, Limits, Plan, Prices

SOC_FRESH_FOR = timedelta(minutes=30)
_MUCH_SOC_PERCENT = 5.0
_SHORTEST_STEP_S = 60.0
_MANY_STEPS = 96


@dataclass(frozen=True)
class Task:
    """All that a plan depends on besides the forecast. Prices are per step, as far as known."""

    battery: BatterySetup
    grid: GridSetup
    buy: Values
    sell: Values
    soc_percent: float

    @classmethod
    def of(
        cls,
        battery: BatterySetup,
        grid: GridSetup | None,
        conditions: Conditions,
        steps: ForecastSteps,
        now: datetime,
    ) -> Self:
        """Gather the terms, or raise SunsplitError with what is missing."""
        if conditions.soc_percent is None:
            raise SunsplitError("the battery's state of charge is unknown")
        if now - conditions.time > SOC_FRESH_FOR:
            minutes = (now - conditions.time).total_seconds() / 60
            raise SunsplitError(f"the battery's state of charge is {minutes:.0f} minutes old")
        if conditions.time - now > SOC_FRESH_FOR:
            raise SunsplitError("Home Assistant's clock is ahead of the trainer's")
        buy, sell = step_prices(conditions.prices, steps.start, len(steps), now)
        if not buy:
            raise SunsplitError("there is no price for the present quarter of an hour")
        return cls(battery, grid or GridSetup(), buy, sell, conditions.soc_percent)

    def is_like(self, other: "Task") -> bool:
        """Tell whether the plan for one will do for the other."""
        is_near = abs(self.soc_percent - other.soc_percent) < _MUCH_SOC_PERCENT
        return is_near and self.has_terms_of(other)

    def has_terms_of(self, other: "Task") -> bool:
        """Tell whether the two differ in nothing but the state of charge."""
        return replace(other, soc_percent=self.soc_percent) == self

    def solve(self, steps: ForecastSteps, scenarios_w: Floats, now: datetime) -> SitePlan:
        """Plan from now on, or raise SunsplitError."""
        # Only a site with a battery pays for loading cvxpy.
        from ..control import plan_battery

        count = len(self.buy)
        step_s = step_lengths_s(steps.start, count, now)
        # Each node at which selling pays more takes a binary variable: too many for a tree.
        is_odd = np.greater(self.sell, self.buy).any()
        net_w = np.array(steps.net.expected_w[:count]) if is_odd else scenarios_w[:, :count]
        battery, prices, limits = self.terms()
        plan = plan_battery(battery, self.soc_percent, net_w, step_s, prices, limits)
        notes = []
        if count < min(len(steps), _MANY_STEPS):
            hours = step_s.sum() / 3600
            notes.append(f"Prices are known for {hours:.1f} hours, and the plan ends with them.")
        return self.message(plan, steps, notes, now)

    def terms(self) -> tuple["Battery", "Prices", "Limits"]:
        """Put the task as the planner takes it, or raise SunsplitError."""
        from ..control import Battery, Limits, Prices

        given, grid = self.battery, self.grid
        battery = Battery(
            given.capacity_wh,
            given.discharge_w,
            given.round_trip_percent,
            given.reserve_percent,
            given.charge_w,
        )
        peak = grid.peak_price_per_kw or 0, grid.peak_level_w or 0
        prices = Prices(np.array(self.buy), np.array(self.sell), *peak)
        level_w = None if grid.peak_price_per_kw else grid.peak_level_w
        limits = Limits(_least(grid.import_limit_w, level_w), _least(grid.export_limit_w))
        return battery, prices, limits

    def message(
        self, plan: "Plan", steps: ForecastSteps, notes: Sequence[str], now: datetime
    ) -> SitePlan:
        """Write a plan down, with `notes` after its own warnings."""
        count = len(plan.battery_w)
        planned = PlanSteps(
            steps.start,
            rounded(plan.battery_w),
            rounded(plan.soc_percent, 2),
            rounded(np.array(steps.net.expected_w[:count]) - plan.battery_w.round()),
            self.buy[:count],
            self.sell[:count],
            round(plan.saving, 4),
            *rounded(np.array([plan.lowest_w, plan.highest_w])),
        )
        return SitePlan(now, " ".join([*plan.warnings, *notes]), planned)


def step_lengths_s(start: datetime, count: int, now: datetime) -> Floats:
    """Return the length of each step from `start`, of which the first is partly over."""
    step_s = np.full(count, float(STEP_S))
    step_s[0] = max(STEP_S - (now - start).total_seconds(), _SHORTEST_STEP_S)
    return step_s


def rounded(values: Floats, digits: int = 0) -> Values:
    """Shorten numbers for a message, with no negative zero."""
    return tuple((values.round(digits) + 0.0).tolist())


def _least(*limits_w: float | None) -> float:
    return min((each for each in limits_w if each is not None), default=math.inf)


def step_prices(
    prices: Sequence[PricePeriod], start: datetime, count: int, now: datetime
) -> tuple[Values, Values]:
    """Return mean prices up to the first step that lacks some. The past needs none."""
    periods = [period for period in prices if period.end > start]
    edges_s = start.timestamp() + STEP_S * np.arange(count + 1)
    if periods and periods[0].start <= now:
        edges_s[0] = max(edges_s[0], periods[0].start.timestamp())
    start_s = np.array([period.start.timestamp() for period in periods])
    end_s = np.array([period.end.timestamp() for period in periods])
    shared_s = np.minimum(edges_s[1:, None], end_s) - np.maximum(edges_s[:-1, None], start_s)
    shares = shared_s.clip(0) / np.diff(edges_s)[:, None]
    # Some sources end a period a second before the next begins.
    covered = np.logical_and.accumulate(shares.sum(axis=1) > 0.99)
    weights = shares[covered] / shares[covered].sum(axis=1, keepdims=True)
    buy, sell = np.array([(period.buy, period.sell) for period in periods]).reshape(-1, 2).T
    return rounded(weights @ buy, 6), rounded(weights @ sell, 6)
