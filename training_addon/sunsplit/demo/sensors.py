"""The entities of the demo: the simulated home's, and those that Sunsplit adds."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..core.quantities import BATTERY, GHI, NET, TEMPERATURE
from ..errors import SunsplitError
from .hass.api import Json
from .simulation.home import TRUE_DEMAND, TRUE_PV

PV_POWER = "sensor.home_estimated_pv_power"
PV_LOW = "sensor.home_estimated_pv_lower_bound"
PV_HIGH = "sensor.home_estimated_pv_upper_bound"
PV_ENERGY = "sensor.home_estimated_pv_energy"
# The lower and upper bound of PV, by the minutes ahead.
BOUNDS_AHEAD = {
    minutes: tuple(f"sensor.home_pv_{side}_bound_in_{minutes}_min" for side in ("lower", "upper"))
    for minutes in (1, 5)
}
FIRM_SURPLUS = "sensor.home_firm_surplus"
DEMAND_POWER = "sensor.home_masked_demand_power"
DEMAND_LOW = "sensor.home_masked_demand_lower_bound"
DEMAND_HIGH = "sensor.home_masked_demand_upper_bound"
DEMAND_ENERGY = "sensor.home_masked_demand_energy"
FITTED_CAPACITY = "sensor.home_fitted_capacity"
TRAINING_STATUS = "sensor.home_training_status"
FORECAST_TODAY = "sensor.home_pv_forecast_rest_of_today"
FORECAST_TOMORROW = "sensor.home_pv_forecast_tomorrow"
ADVISED_POWER = "sensor.home_advised_battery_power"
STATE_OF_CHARGE = "soc_percent"


def number(state: Json) -> float:
    """Read a state that must be a number."""
    try:
        return float(state["state"])
    except ValueError:
        raise SunsplitError(f"{state['entity_id']} is {state['state']}") from None


@dataclass(frozen=True)
class Sensor:
    """One of the simulated home's MQTT sensors."""

    name: str
    unit: str
    device_class: str | None
    decimals: int = 0
    state_class: str = "measurement"

    @property
    def key(self) -> str:
        """The name as Home Assistant writes it in an entity id."""
        return self.name.lower().replace(" ", "_")

    @property
    def entity_id(self) -> str:
        """The id that Home Assistant gives it."""
        return f"sensor.{self.key}"

    @property
    def topic(self) -> str:
        """Where its bare value is published."""
        return f"demo/{self.key}"


@dataclass(frozen=True)
class Devices:
    """What one home publishes, by column. A battery's `setpoint` is a number entity."""

    measurements: Mapping[str, Sensor]
    counters: Mapping[str, tuple[Sensor, Sensor]] = field(default_factory=dict)
    capacity: Sensor | None = None
    setpoint: Sensor | None = None

    @property
    def sensors(self) -> list[Sensor]:
        """All but the setpoint."""
        counters = [sensor for pair in self.counters.values() for sensor in pair]
        return [*self.measurements.values(), *counters, *filter(None, [self.capacity])]


MEASUREMENTS = {
    NET: Sensor("Simulated net power", "W", "power"),
    GHI: Sensor("Simulated irradiance", "W/m²", "irradiance"),
    TEMPERATURE: Sensor("Simulated air temperature", "°C", "temperature", 1),
    BATTERY: Sensor("Simulated battery power", "W", "power"),
    STATE_OF_CHARGE: Sensor("Simulated state of charge", "%", "battery", 1),
    TRUE_PV: Sensor("Simulated true PV", "W", "power"),
    TRUE_DEMAND: Sensor("Simulated true demand", "W", "power"),
}
IMPORTED = Sensor("Simulated grid import", "kWh", "energy", 3, "total_increasing")
EXPORTED = Sensor("Simulated grid export", "kWh", "energy", 3, "total_increasing")
DISCHARGED = Sensor("Simulated battery discharge", "kWh", "energy", 3, "total_increasing")
CHARGED = Sensor("Simulated battery charge", "kWh", "energy", 3, "total_increasing")
# What counts a power while it is positive, and while it is negative.
COUNTERS = {NET: (IMPORTED, EXPORTED), BATTERY: (DISCHARGED, CHARGED)}
CAPACITY = Sensor("Simulated true capacity", "kWp", None, 1)
DEVICES = Devices(MEASUREMENTS, COUNTERS, CAPACITY, Sensor("Simulated battery setpoint", "W", None))

FLOW_ANSWERS = {
    "name": "Home",
    NET: [MEASUREMENTS[NET].entity_id],
    "sunlight": {GHI: MEASUREMENTS[GHI].entity_id},
    "more": {
        TEMPERATURE: MEASUREMENTS[TEMPERATURE].entity_id,
        BATTERY: [MEASUREMENTS[BATTERY].entity_id],
    },
}
