"""The sensors of available power."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory

from ..const import Update
from ..site.sensors import SiteSensorDescription, energy_sensor, power_sensor
from .gauge import STATUSES
from .settings import PLANT_SUNLIGHT

if TYPE_CHECKING:
    from ..site.running import Site


def available_sensors(site: Site) -> list[SiteSensorDescription]:
    """Describe the sensors. The status is one of them, as an unavailable sensor shows no cause."""
    if (gauge := site.chain.gauge) is None:
        return []
    sunlight = replace(
        power_sensor(PLANT_SUNLIGHT, PLANT_SUNLIGHT),
        entity_category=EntityCategory.DIAGNOSTIC,
        exists_fn=lambda site: site.chain.plant is not None,
    )
    status = SiteSensorDescription(
        key="available_power_status",
        follows=Update.TICK,
        entity_category=EntityCategory.DIAGNOSTIC,
        device_class=SensorDeviceClass.ENUM,
        options=STATUSES,
        value_fn=lambda _: gauge.status[0],
        attributes_fn=lambda _: {"detail": gauge.status[1]},
    )
    return [
        power_sensor("available_power", "available_w"),
        power_sensor("available_power_lower_bound", "available_low_w"),
        power_sensor("available_power_upper_bound", "available_high_w"),
        power_sensor("curtailed_power", "curtailed_w"),
        energy_sensor("curtailed_energy", lambda totals: totals.curtailed_wh),
        sunlight,
        status,
    ]
