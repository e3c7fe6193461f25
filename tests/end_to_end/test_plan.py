"""A recorded past and a battery's settings come back as a forecast and a plan in sensors."""

import time

import pytest
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from sunsplit.core.readings import DAY_S
from sunsplit.demo.hass.past import STEP_S, Past
from tests.end_to_end.test_round_trip import STATUS, number, set_up_site, state, until
from tests.support.site import simulate

ADVICE = "sensor.home_advised_battery_power"


async def test_a_battery_below_its_reserve_is_told_to_charge(hass, trainer, database):
    start_s = time.time() // 3600 * 3600 - 4 * DAY_S
    past = Past(database, time.time() - 600)
    past.time_s = past.time_s[past.time_s >= start_s]
    site = simulate(len(past.time_s) * STEP_S / DAY_S, STEP_S, start_s=start_s)
    hass.config.latitude, hass.config.longitude = site.place.latitude, site.place.longitude
    for column, kind, unit in ("net_w", "power", "W"), ("ghi_wm2", "irradiance", "W/m²"):
        attributes = {"device_class": kind, "unit_of_measurement": unit}
        hass.states.async_set(f"sensor.{column}", "0", attributes)
        await async_wait_recording_done(hass)
        values = site.readings.columns[column][: len(past.time_s)]
        await hass.async_add_executor_job(past.add_measurement, f"sensor.{column}", values)
    hass.states.async_set("sensor.charge", "5", {"unit_of_measurement": "%"})

    sections = {"sunlight": {"ghi_wm2": "sensor.ghi_wm2"}, "more": {}}
    entry = await set_up_site(hass, {"name": "Home", "net_w": ["sensor.net_w"], **sections})
    await until(lambda: number(hass, "sensor.home_pv_forecast_tomorrow") > 0)
    assert number(hass, "sensor.home_pv_forecast_tomorrow") < 60
    assert (state(hass, STATUS), state(hass, ADVICE)) == ("trained", None)

    options = {
        "battery": {"capacity_kwh": 10, "power_kw": 3, "soc_entity": "sensor.charge"},
        "limits": {"reserve_percent": 50},
        "buy": {"price": 0.3},
        "sell": {"price": 0.1},
    }
    hass.config_entries.async_update_entry(entry, options=options)
    await hass.config_entries.async_reload(entry.entry_id)
    await until(lambda: number(hass, ADVICE) < 0)
    assert number(hass, ADVICE) == pytest.approx(-3000, abs=1)
    assert 5 < number(hass, "sensor.home_planned_state_of_charge") < 13
    assert (
        "below its reserve" in hass.states.get("sensor.home_forecast_status").attributes["detail"]
    )
    assert (database.parent / "trainer.log").read_text().count("Site 'Home'") == 1
