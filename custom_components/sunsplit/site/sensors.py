"""The sensors of a site's estimates and training."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import (
    PERCENTAGE,
    EntityCategory,
    UnitOfEnergy,
    UnitOfIrradiance,
    UnitOfPower,
)

from ..const import Update
from ..core.quantities import ILLUMINANCE, REFERENCES
from .totals import Totals
from .trainer import STATUSES

if TYPE_CHECKING:
    from .running import Site

# The same as `core.sunlight.SOURCES`, which cannot be imported without pvlib.
SUNLIGHT_SOURCES = ["pyranometer", "lux", "references", "clear_sky"]
SHARED_SUNLIGHT = "community"


@dataclass(frozen=True, kw_only=True)
class SiteSensorDescription(SensorEntityDescription):
    """A sensor's key is the end of its unique id, and by default its translation key."""

    follows: Update
    value_fn: Callable[[Site], float | str | datetime | None]
    exists_fn: Callable[[Site], bool] = lambda _: True
    available_fn: Callable[[Site], bool] = lambda _: True
    attributes_fn: Callable[[Site], dict[str, Any] | None] = lambda _: None


def power_sensor(key: str, estimate: str) -> SiteSensorDescription:
    """Describe a sensor that shows one of `Site.estimates`."""
    return SiteSensorDescription(
        key=key,
        follows=Update.TICK,
        device_class=SensorDeviceClass.POWER,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfPower.WATT,
        suggested_display_precision=0,
        available_fn=lambda site: estimate in site.estimates,
        value_fn=lambda site: round(site.estimates[estimate]),
    )


def energy_sensor(key: str, total_wh: Callable[[Totals], float]) -> SiteSensorDescription:
    """Describe a sensor that shows one of `Site.totals`."""
    return SiteSensorDescription(
        key=key,
        follows=Update.TOTALS,
        device_class=SensorDeviceClass.ENERGY,
        state_class=SensorStateClass.TOTAL_INCREASING,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=2,
        value_fn=lambda site: round(total_wh(site.totals) / 1000, 3),
    )


def _share(key: str, percent: Callable[[Totals], float | None]) -> SiteSensorDescription:
    return SiteSensorDescription(
        key=key,
        follows=Update.TOTALS,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=PERCENTAGE,
        suggested_display_precision=0,
        value_fn=lambda site: None if (share := percent(site.totals)) is None else round(share, 1),
    )


def _sunlight_source(site: Site) -> str:
    source = SUNLIGHT_SOURCES[int(site.estimates["source"])]
    is_shared = source == "pyranometer" and site.member and site.member.takes_sunlight
    return SHARED_SUNLIGHT if is_shared else source


def _roof(site: Site) -> dict[str, Any] | None:
    if (model := site.model) is None:
        return None
    return {
        "orientations": [
            {"tilt_deg": plane.tilt_deg, "azimuth_deg": plane.azimuth_deg, "kwp": round(kwp, 2)}
            for plane, kwp in model.orientations()
        ],
        "method": model.method,
        "reason": model.reason,
        "training_days": round(model.training_days, 1),
    }


def _last_training(site: Site) -> datetime | None:
    """Until the trainer says when it ran, the end of the model's history stands in."""
    if (model := site.model) is None:
        return None
    return max(model.trained_at, site.trainer.trained_at or model.trained_at)


SENSORS = (
    power_sensor("estimated_pv_power", "pv_w"),
    power_sensor("masked_demand_power", "demand_w"),
    power_sensor("estimated_pv_lower_bound", "pv_low_w"),
    power_sensor("estimated_pv_upper_bound", "pv_high_w"),
    power_sensor("masked_demand_lower_bound", "demand_low_w"),
    power_sensor("masked_demand_upper_bound", "demand_high_w"),
    energy_sensor("estimated_pv_energy", lambda totals: totals.pv_wh),
    energy_sensor("masked_demand_energy", lambda totals: totals.demand_wh),
    _share("self_consumption", lambda totals: totals.self_consumption_percent),
    _share("self_sufficiency", lambda totals: totals.self_sufficiency_percent),
    SiteSensorDescription(
        key="estimated_irradiance",
        follows=Update.TICK,
        device_class=SensorDeviceClass.IRRADIANCE,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=UnitOfIrradiance.WATTS_PER_SQUARE_METER,
        suggested_display_precision=0,
        exists_fn=lambda site: bool(site.columns & {ILLUMINANCE, *REFERENCES}),
        available_fn=lambda site: "ghi_wm2" in site.estimates,
        value_fn=lambda site: round(site.estimates["ghi_wm2"]),
    ),
    SiteSensorDescription(
        key="sunlight_source",
        follows=Update.TICK,
        entity_category=EntityCategory.DIAGNOSTIC,
        device_class=SensorDeviceClass.ENUM,
        options=[*SUNLIGHT_SOURCES, SHARED_SUNLIGHT],
        exists_fn=lambda site: site.has_pv,
        available_fn=lambda site: {"pv_w", "source"} <= site.estimates.keys(),
        value_fn=_sunlight_source,
    ),
    SiteSensorDescription(
        key="fitted_capacity",
        follows=Update.TRAINING,
        entity_category=EntityCategory.DIAGNOSTIC,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement="kWp",
        suggested_display_precision=1,
        value_fn=lambda site: round(site.model.total_kwp, 2) if site.model else None,
        attributes_fn=_roof,
    ),
    SiteSensorDescription(
        key="training_status",
        follows=Update.TRAINING,
        entity_category=EntityCategory.DIAGNOSTIC,
        device_class=SensorDeviceClass.ENUM,
        options=STATUSES,
        value_fn=lambda site: site.trainer.status[0],
        attributes_fn=lambda site: {"detail": site.trainer.status[1], "site_id": site.site_id},
    ),
    SiteSensorDescription(
        key="last_training",
        follows=Update.TRAINING,
        entity_category=EntityCategory.DIAGNOSTIC,
        device_class=SensorDeviceClass.TIMESTAMP,
        value_fn=_last_training,
    ),
)
