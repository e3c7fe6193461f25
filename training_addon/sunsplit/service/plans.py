"""From a forecast and the site's conditions to the `plan` message."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import Self

import numpy as np

from ..core.conditions import Conditions
from ..core.equipment import BatterySetup, GridSetup
from ..core.outlook import STEP_S, ForecastSteps, PlanSteps, SitePlan, Values
from ..core.readings import Floats
from ..errors import SunsplitError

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
        buy, sell = _step_prices(conditions, steps, now)
        if not buy:
            raise SunsplitError("there is no price for the present quarter of an hour")
        return cls(battery, grid or GridSetup(), buy, sell, conditions.soc_percent)

    def is_like(self, other: "Task") -> bool:
        """Tell whether the plan for one will do for the other."""
        is_near = abs(self.soc_percent - other.soc_percent) < _MUCH_SOC_PERCENT
        return is_near and replace(other, soc_percent=self.soc_percent) == self

    def solve(self, steps: ForecastSteps, scenarios_w: Floats, now: datetime) -> SitePlan:
        """Plan from now on, or raise SunsplitError."""
        # Only a site with a battery pays for loading cvxpy.
        from ..control import Battery, Limits, Prices, plan_battery

        given, grid, count = self.battery, self.grid, len(self.buy)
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
        step_s = np.full(count, float(STEP_S))
        step_s[0] = max(STEP_S - (now - steps.start).total_seconds(), _SHORTEST_STEP_S)
        plan = plan_battery(
            battery, self.soc_percent, scenarios_w[:, :count], step_s, prices, limits
        )
        planned = PlanSteps(
            steps.start,
            rounded(plan.battery_w),
            rounded(plan.soc_percent, 2),
            rounded(np.array(steps.net.expected_w[:count]) - plan.battery_w.round()),
            self.buy,
            self.sell,
            round(plan.saving, 4),
            *rounded(np.array([plan.lowest_w, plan.highest_w])),
        )
        warnings = list(plan.warnings)
        if count < min(len(steps), _MANY_STEPS):
            hours = step_s.sum() / 3600
            warnings.append(f"Prices are known for {hours:.1f} hours, and the plan ends with them.")
        return SitePlan(now, " ".join(warnings), planned)


def rounded(values: Floats, digits: int = 0) -> Values:
    """Shorten numbers for a message, with no negative zero."""
    return tuple((values.round(digits) + 0.0).tolist())


def _least(*limits_w: float | None) -> float:
    return min((each for each in limits_w if each is not None), default=math.inf)


def _step_prices(
    conditions: Conditions, steps: ForecastSteps, now: datetime
) -> tuple[Values, Values]:
    """Return mean prices up to the first step that lacks some. The past needs none."""
    periods = [period for period in conditions.prices if period.end > steps.start]
    edges_s = steps.start.timestamp() + STEP_S * np.arange(len(steps) + 1)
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
