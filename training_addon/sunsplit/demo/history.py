"""The two weeks before the demo started: what the sensors read, and Sunsplit's split of it."""

import numpy as np

from ..core.estimator import Estimates
from ..core.quantities import BATTERY, GHI, NET, TEMPERATURE
from ..core.readings import Floats, Readings
from .hass.past import STEP_S, Past
from .sensors import (
    COUNTERS,
    DEMAND_ENERGY,
    DEMAND_HIGH,
    DEMAND_LOW,
    DEMAND_POWER,
    MEASUREMENTS,
    PV_ENERGY,
    PV_HIGH,
    PV_LOW,
    PV_POWER,
    STATE_OF_CHARGE,
)
from .simulation.battery import Battery, metered_w
from .simulation.home import Home

INPUTS = (NET, BATTERY, GHI, TEMPERATURE)
# Each sensor's field of `Estimates`.
_POWERS = {
    PV_POWER: "pv_w",
    PV_LOW: "pv_low_w",
    PV_HIGH: "pv_high_w",
    DEMAND_POWER: "demand_w",
    DEMAND_LOW: "demand_low_w",
    DEMAND_HIGH: "demand_high_w",
}
_ENERGIES = {PV_ENERGY: "pv_w", DEMAND_ENERGY: "demand_w"}
_COUNTED_DAYS = 2  # the days before are left to the backfill action
ESTIMATES = (*_POWERS, *_ENERGIES)


def simulate(past: Past, home: Home, battery: Battery | None) -> dict[str, Floats]:
    """Return what the sensors read. This leaves the battery with its present charge."""
    values = home.at(past.time_s + STEP_S / 2)
    if battery is None:
        return values
    clock_s = past.time_s - home.midnight_s
    # No inverter holds the meter at exactly zero.
    sensed_w = values[NET] + 15 * home.households[0].jitter("inverter", clock_s)
    power_w, soc = battery.run_on_a_timer(clock_s, sensed_w, STEP_S)
    read_w = metered_w(power_w, home.households[0].jitter("battery", clock_s))
    return values | {NET: values[NET] - power_w, BATTERY: read_w, STATE_OF_CHARGE: soc}


def record_home(past: Past, values: dict[str, Floats]) -> Readings:
    """Record the simulated sensors, and return those that Sunsplit may see."""
    for column, sensor in MEASUREMENTS.items():
        past.add_measurement(sensor.entity_id, values[column], sensor.decimals)
    for column, (forward, backward) in COUNTERS.items():
        past.add_energy(forward.entity_id, values[column].clip(0))
        past.add_energy(backward.entity_id, (-values[column]).clip(0))
    duration_s = np.full_like(past.time_s, STEP_S)
    return Readings(past.time_s, duration_s, {column: values[column] for column in INPUTS})


def record_estimates(past: Past, estimates: Estimates) -> None:
    """Record the replayed history, so that the graphs don't start empty."""
    for entity_id, field in _POWERS.items():
        past.add_measurement(entity_id, getattr(estimates, field))
    for entity_id, field in _ENERGIES.items():
        past.add_energy(entity_id, getattr(estimates, field).clip(0), _COUNTED_DAYS)
