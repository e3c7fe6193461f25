"""A plant's DC readings go through the recorder and the trainer, and back to its sensors."""

import time

import numpy as np
import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from sunsplit.demo.hass.past import STEP_S, Past
from tests.end_to_end.test_round_trip import STATUS, number, set_up_site, state, until
from tests.support import plant

AVAILABLE = "sensor.home_available_power"
CURTAILED = "sensor.home_curtailed_power"
KINDS = {
    "dc_v": ("V", "voltage"),
    "dc_a": ("A", "current"),
    "module_temp_c": ("°C", "temperature"),
    "ac_w": ("W", "power"),
}
ROOF = plant.slightly_off(plant.SETUP)
LIMIT_W = 2500


async def test_a_plant_is_fitted_and_shows_what_it_could_give(hass, trainer, database):
    now = plant.simulate(np.array([0, 60.0]), np.full(2, 800.0), np.full(2, 20.0), LIMIT_W, ROOF)
    hass.states.async_set("sensor.net", "-2000", {"unit_of_measurement": "W"})
    for column, (unit, kind) in KINDS.items():
        attributes = {"unit_of_measurement": unit, "device_class": kind}
        hass.states.async_set(f"sensor.{column}", now.readings.columns[column][0], attributes)
    await async_wait_recording_done(hass)
    past = Past(database, time.time() - 600)
    past.time_s = past.time_s[-3 * 86400 // STEP_S :]
    history = plant.simulate(*plant.weather(), 4500, ROOF, noise=1).readings.columns
    for column in KINDS:
        values = history[column]
        await hass.async_add_executor_job(past.add_measurement, f"sensor.{column}", values, 2)

    first = {"name": "Home", "net_w": ["sensor.net"], "sunlight": {}, "more": {}}
    entry = await set_up_site(hass, first)
    flow = hass.config_entries.options
    step = await flow.async_init(entry.entry_id)
    for answers in (
        {"interval_s": 1, "available": {"enabled": True, "dc_readings": True}},
        {column: f"sensor.{column}" for column in KINDS}
        | {"module_name": plant.MODULE.name, "datasheet": {}, "rated_ac_kw": 6}
        | {"modules_in_series": 12, "strings": 2},
    ):
        step = await flow.async_configure(step["flow_id"], answers)
    assert step["type"] == "create_entry", step
    await hass.async_block_till_done()

    await until(lambda: entry.runtime_data.chain.plant.fit)
    assert entry.runtime_data.chain.plant.fit.voltage_scale == pytest.approx(0.99, abs=0.007)
    await until(lambda: state(hass, STATUS) == "waiting_for_data")  # the roof has no history
    # Without the fit, this roof's low voltage would hide more of the curtailment than that.
    true_w = now.available_w[0]
    await until(lambda: number(hass, AVAILABLE) == pytest.approx(true_w, rel=0.04))
    assert number(hass, CURTAILED) == pytest.approx(true_w - LIMIT_W, abs=0.04 * true_w)
