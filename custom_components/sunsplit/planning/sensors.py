"""The sensors of a site's forecast and plan."""

from __future__ import annotations

import time
from collections.abc import Callable
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfEnergy, UnitOfPower
from homeassistant.util import dt as dt_util

from ..const import Update
from ..core.outlook import STEP_S, PlanSteps
from ..site.sensors import SiteSensorDescription
from .outlook import STATUSES
from .periods import HOUR_S
from .steps import pv_kwh, step_at

if TYPE_CHECKING:
    from ..site.running import Site


def _step_start_s() -> float:
    return time.time() // STEP_S * STEP_S


def _midnight_s(days: int) -> float:
    return dt_util.start_of_local_day(dt_util.now().date() + timedelta(days=days)).timestamp()


def _pv(key: str, span: Callable[[], tuple[float, float]]) -> SiteSensorDescription:
    def value(site: Site) -> float | None:
        forecast = site.outlook.forecast
        return pv_kwh(forecast, *span()) if forecast else None

    return SiteSensorDescription(
        key=key,
        follows=Update.OUTLOOK,
        device_class=SensorDeviceClass.ENERGY,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=1,
        available_fn=lambda site: value(site) is not None,
        value_fn=value,
    )


def _planned(
    key: str,
    value: Callable[[PlanSteps, int], float],
    **details: Any,  # noqa: ANN401
) -> SiteSensorDescription:
    return SiteSensorDescription(
        key=key,
        follows=Update.OUTLOOK,
        exists_fn=lambda site: site.outlook.has_battery,
        available_fn=lambda site: site.outlook.plan is not None,
        value_fn=lambda site: value(plan, step_at(plan)) if (plan := site.outlook.plan) else None,
        **details,
    )


def _leeway(site: Site) -> dict[str, Any] | None:
    plan = site.outlook.plan
    if plan is None:
        return None
    # The trainer gives leeway for the first step only.
    if step := step_at(plan):
        return dict.fromkeys(("lowest_w", "highest_w"), round(plan.battery_w[step]))
    return {"lowest_w": round(plan.lowest_w), "highest_w": round(plan.highest_w)}


_POWER = {
    "device_class": SensorDeviceClass.POWER,
    "native_unit_of_measurement": UnitOfPower.WATT,
    "suggested_display_precision": 0,
}
OUTLOOK_SENSORS = (
    _pv("pv_forecast_next_hour", lambda: (_step_start_s(), _step_start_s() + HOUR_S)),
    _pv("pv_forecast_rest_of_today", lambda: (_step_start_s(), _midnight_s(1))),
    _pv("pv_forecast_tomorrow", lambda: (_midnight_s(1), _midnight_s(2))),
    SiteSensorDescription(
        key="forecast_status",
        follows=Update.OUTLOOK,
        device_class=SensorDeviceClass.ENUM,
        entity_category=EntityCategory.DIAGNOSTIC,
        options=STATUSES,
        value_fn=lambda site: site.outlook.status[0],
        attributes_fn=lambda site: {"detail": site.outlook.status[1]},
    ),
    _planned(
        "advised_battery_power",
        lambda plan, step: round(plan.battery_w[step]),
        attributes_fn=_leeway,
        **_POWER,
    ),
    _planned("planned_grid_power", lambda plan, step: round(plan.grid_w[step]), **_POWER),
    # Without the battery class, which would show it as the device's own charge.
    _planned(
        "planned_state_of_charge",
        lambda plan, step: round(plan.soc_percent[step], 1),
        native_unit_of_measurement=PERCENTAGE,
        suggested_display_precision=0,
    ),
    _planned(
        "expected_saving",
        lambda plan, _: round(plan.saving, 2) + 0,
        device_class=SensorDeviceClass.MONETARY,
        suggested_display_precision=2,
    ),
)
