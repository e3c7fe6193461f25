"""What the integration is told of a simulated plant, and what a trainer would answer."""

from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache

import numpy as np

from sunsplit.core.nowcast.message import SiteNowcast
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.core.plant.fit import PlantFit
from sunsplit.core.plant_message import SitePlant
from sunsplit.nowcasting import train_nowcast
from tests.support import plant
from tests.support.site import simulate

TRAINED_AT = datetime(2026, 6, 10, 1, 0, tzinfo=UTC)
UNITS = {"dc_v": "V", "dc_a": "A", "module_temp_c": "°C"}
PLANT_ANSWERS = {
    **{column: f"sensor.{column}" for column in UNITS},
    "module_name": plant.MODULE.name,
    "modules_in_series": 12,
    "strings": 2,
    "rated_ac_kw": 6,
    "behind_meter": True,
    "gives_sunlight": False,
}
AGENT_ANSWERS = {
    "setpoint_w": "number.limit",
    "ac_w": "sensor.inverter",
    "rated_kva": 6,
    "min_power_factor": 0.9,
}
PLANT_JSON = SitePlant(TRAINED_AT, plant.SETUP, PlantFit(tracking_margin=0.03)).to_json()


def plant_options(*, agent=False, **changes):
    return {
        "available": {"enabled": True, "dc_readings": True, "agent": agent},
        "plant": {**PLANT_ANSWERS, "module": asdict(plant.MODULE), **changes},
        "agent": AGENT_ANSWERS,
    }


@cache
def nowcast_json(horizons_s=(60, 300), *, available=True):
    """Both tables are learned from a 6 kWp roof under drifting clouds."""
    site = simulate(days=4, step_s=60)
    rows = site.readings
    table = train_nowcast(rows.time_s, rows.duration_s, site.pv_w, NowcastSetup(horizons_s))
    return SiteNowcast(TRAINED_AT, table, table if available else None).to_json()


@cache
def steady(sun_wm2, limit_w=np.inf):
    """Return the plant's readings by column, its available power and the power that it gives."""
    run = plant.simulate(np.arange(2.0), np.full(2, float(sun_wm2)), np.full(2, 20.0), limit_w)
    readings = {column: float(run.readings.columns[column][0]) for column in UNITS}
    return readings, float(run.available_w[0]), float(run.actual_w[0])


def report(hass, readings):
    for column, value in readings.items():
        hass.states.async_set(f"sensor.{column}", value, {"unit_of_measurement": UNITS[column]})
