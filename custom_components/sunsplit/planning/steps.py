"""Reading the steps of a forecast or plan at the present time."""

import time
from datetime import timedelta
from typing import Any

from ..core.community_forecast import CommunitySteps
from ..core.document import timestamp
from ..core.outlook import STEP_S, Band, ForecastSteps, PlanSteps, Values
from .periods import HOUR_S

_Steps = ForecastSteps | PlanSteps | CommunitySteps


def step_at(steps: _Steps) -> int:
    """Return the present step. A trainer whose clock is a little ahead is in its first."""
    return max(int((time.time() - steps.start.timestamp()) // STEP_S), 0)


def pv_kwh(forecast: ForecastSteps, from_s: float, until_s: float) -> float | None:
    """Return the PV energy between two times, or None if the forecast ends before them."""
    start_s = forecast.start.timestamp()
    if until_s > start_s + len(forecast) * STEP_S:
        return None
    joules = sum(
        watts * max(min(until_s, start_s + (n + 1) * STEP_S) - max(from_s, start_s + n * STEP_S), 0)
        for n, watts in enumerate(forecast.pv.expected_w)
    )
    return round(joules / HOUR_S / 1000, 3)


def forecast_rows(forecast: ForecastSteps) -> list[dict[str, Any]]:
    """List the forecast from the present step on."""
    columns: dict[str, Values] = {}
    for name, band in (("pv", forecast.pv), ("demand", forecast.demand), ("net", forecast.net)):
        columns |= band_columns(name, band)
    return step_rows(forecast, columns)


def band_columns(name: str, band: Band) -> dict[str, Values]:
    """Name a band's three series."""
    return {f"{name}_w": band.expected_w, f"{name}_p10_w": band.p10_w, f"{name}_p90_w": band.p90_w}


def plan_rows(plan: PlanSteps) -> list[dict[str, Any]]:
    """List the plan from the present step on."""
    columns = {"battery_w": plan.battery_w, "soc_percent": plan.soc_percent, "grid_w": plan.grid_w}
    return step_rows(plan, {**columns, "buy_price": plan.buy, "sell_price": plan.sell})


def step_rows(steps: _Steps, columns: dict[str, Values]) -> list[dict[str, Any]]:
    """List the steps from the present one on, as far as all columns go."""
    return [
        {
            "time": timestamp(steps.start + timedelta(seconds=n * STEP_S)),
            **{name: values[n] for name, values in columns.items()},
        }
        for n in range(step_at(steps), min(map(len, columns.values())))
    ]
