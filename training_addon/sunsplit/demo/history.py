"""The two weeks before the demo started: what the sensors read, and Sunsplit's split of it."""

import numpy as np

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.quantities import GHI, NET, TEMPERATURE
from ..core.readings import Readings
from .hass.past import STEP_S, Past
from .sensors import (
    DEMAND_ENERGY,
    DEMAND_HIGH,
    DEMAND_LOW,
    DEMAND_POWER,
    EXPORTED,
    IMPORTED,
    MEASUREMENTS,
    PV_ENERGY,
    PV_HIGH,
    PV_LOW,
    PV_POWER,
)
from .simulation.home import Home

INPUTS = (NET, GHI, TEMPERATURE)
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


def record_home(past: Past, home: Home) -> Readings:
    """Record the simulated sensors, and return those that Sunsplit may see."""
    values = home.at(past.time_s + STEP_S / 2)
    for column, sensor in MEASUREMENTS.items():
        past.add_measurement(sensor.entity_id, values[column], sensor.decimals)
    past.add_energy(IMPORTED.entity_id, values[NET].clip(0))
    past.add_energy(EXPORTED.entity_id, (-values[NET]).clip(0))
    duration_s = np.full_like(past.time_s, STEP_S)
    return Readings(past.time_s, duration_s, {column: values[column] for column in INPUTS})


def record_estimates(past: Past, readings: Readings, model: Model) -> None:
    """Replay the history through the sensors' estimator, so that the graphs don't start empty."""
    estimates = Estimator(model).update(readings)
    for entity_id, field in _POWERS.items():
        past.add_measurement(entity_id, getattr(estimates, field))
    for entity_id, field in _ENERGIES.items():
        past.add_energy(entity_id, getattr(estimates, field).clip(0), _COUNTED_DAYS)
