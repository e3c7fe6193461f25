"""Estimates, energy and the rate of writes."""

import time
from collections import Counter
from copy import deepcopy
from datetime import timedelta
from unittest.mock import patch

import numpy as np
import pytest
from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import callback
from homeassistant.helpers.storage import Store
from homeassistant.util.file import WriteError

from custom_components.sunsplit.core.estimator import Estimator
from custom_components.sunsplit.core.readings import Readings

NIGHT = "2026-06-10T23:00:00Z"


async def test_the_sensors_equal_one_batch_of_the_estimator(home):
    await home.start(
        temp_c=[{"entity_id": "sensor.outside", "sign": 1}],
        battery_w=[{"entity_id": "sensor.battery", "sign": -1}],
    )
    rng, rows = np.random.default_rng(1), 120
    grid, charging = rng.uniform(-4000, 2000, rows), rng.uniform(-1000, 1000, rows)
    ghi, temp = rng.uniform(50, 950, rows), rng.uniform(10, 30, rows)
    ghi[40:45] = grid[70:72] = np.nan
    time_s = time.time() + 10 * np.arange(rows)
    shown = []
    for row in range(rows):
        await home.wait(
            10, grid=grid[row], irradiance=ghi[row], outside=temp[row], battery=charging[row]
        )
        states = home.state("estimated_pv_power"), home.state("masked_demand_power")
        shown.append([np.nan if state == "unavailable" else float(state) for state in states])
    await home.hass.config_entries.async_reload("site1")

    columns = {"net_w": grid, "ghi_wm2": ghi, "temp_c": temp, "battery_w": -charging}
    batch = Estimator(home.model).update(Readings(time_s, np.full(rows, 10.0), columns))
    np.testing.assert_allclose(shown, np.column_stack([batch.pv_w, batch.demand_w]), atol=0.501)
    for name, power_w in (("estimated_pv", batch.pv_w), ("masked_demand", batch.demand_w)):
        energy_kwh = np.nansum(power_w.clip(0)) * 10 / 3.6e6
        assert home.number(f"{name}_energy") == pytest.approx(energy_kwh, abs=0.00051)


async def test_a_1_hz_meter_gives_a_bounded_number_of_writes(home):
    await home.start(net_w=[{"topic": "meter", "path": "", "unit": "W", "sign": 1}])
    writes = Counter()

    @callback
    def count(data):
        if ".home_" in data["entity_id"]:
            writes[data["entity_id"].removeprefix("sensor.home_")] += 1
        return False

    for event in (EVENT_STATE_CHANGED, EVENT_STATE_REPORTED):
        home.hass.bus.async_listen(event, callback(lambda _: None), event_filter=count)
    for second in range(300):
        await home.receive("meter", str(second * 7 - 1000))
        await home.wait(1, step=1, irradiance=400 + second)
    each_tick = ["grid_input_1", "estimated_pv_power", "masked_demand_power"]
    each_tick += [
        f"{name}_{edge}_bound"
        for name in ("estimated_pv", "masked_demand")
        for edge in ("lower", "upper")
    ]
    each_tick += ["sunlight_source", "firm_surplus"]
    each_tick += [f"pv_{edge}_bound_in_{n}_min" for n in (1, 5) for edge in ("lower", "upper")]
    each_minute = [
        "estimated_pv_energy",
        "masked_demand_energy",
        "self_consumption",
        "self_sufficiency",
    ]
    # These follow the quarters of an hour, one of which begins with the test.
    spans = ("next_hour", "rest_of_today", "tomorrow")
    once = dict.fromkeys(["forecast_status", *(f"pv_forecast_{span}" for span in spans)], 1)
    assert writes == dict.fromkeys(each_tick, 30) | dict.fromkeys(each_minute, 5) | once


async def test_nothing_is_estimated_before_the_first_model(home):
    await home.start(model=False)
    await home.wait(120, grid=300, irradiance=500)
    assert home.state("estimated_pv_power") == home.state("masked_demand_power") == "unavailable"
    assert home.number("masked_demand_energy") == 0
    assert home.state("fitted_capacity") == home.state("self_sufficiency") == "unknown"


async def test_energy_suits_the_energy_dashboard(home):
    await home.start()
    for name in ("estimated_pv_energy", "masked_demand_energy"):
        wanted = {
            "device_class": "energy",
            "state_class": "total_increasing",
            "unit_of_measurement": "kWh",
        }
        assert wanted.items() <= home.attributes(name).items()


async def test_negative_demand_never_lowers_the_total(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(60, grid=3600)
    await home.wait(120, grid=-5000)
    assert home.number("masked_demand_power") == -5000
    assert home.number("masked_demand_energy") == 0.06


async def test_a_restart_neither_loses_nor_invents_energy(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(90, grid=3600)
    await home.hass.config_entries.async_unload("site1")
    await home.wait(240, step=240, grid=3600)
    await home.hass.config_entries.async_setup("site1")
    assert (home.number("masked_demand_energy"), home.number("self_sufficiency")) == (0.09, 0)
    await home.wait(10)
    await home.hass.config_entries.async_reload("site1")
    assert home.number("masked_demand_energy") == 0.1


async def test_stopping_home_assistant_saves_the_energy(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(30, grid=3600)
    await home.hass.async_stop(force=True)
    assert home.storage["sunsplit.site1.totals"]["data"]["demand_wh"] == pytest.approx(30)


async def test_a_crash_never_lowers_a_total(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(170, grid=3600)
    shown, on_disk = home.number("masked_demand_energy"), deepcopy(home.storage)
    await home.hass.config_entries.async_unload("site1")
    home.storage.update(on_disk)
    await home.hass.config_entries.async_setup("site1")
    assert home.number("masked_demand_energy") == shown >= 0.11


async def test_a_full_disk_holds_the_totals_back_and_loses_nothing(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(120, grid=3600)
    shown = home.number("masked_demand_energy")
    with patch.object(Store, "_async_write_data", side_effect=WriteError("No space left")):
        await home.wait(120, grid=3600)
    assert home.number("masked_demand_energy") == shown
    await home.wait(60, grid=0)
    assert home.number("masked_demand_energy") == 0.24


async def test_no_energy_is_counted_while_the_machine_sleeps(home):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(60, grid=3600)
    await home.wait(240, step=240)
    assert home.state("masked_demand_power") == "unavailable"
    await home.wait(120, grid=0)
    assert home.number("masked_demand_energy") == 0.06


async def test_estimates_go_on_after_the_clock_is_set_back(home):
    home.freezer.move_to(NIGHT)
    await home.start(options={"power_timeout_min": 1})
    await home.wait(60, grid=3600)
    earlier = time.time
    with patch("custom_components.sunsplit.site.running.time") as clock:
        clock.time = lambda: earlier() - 1800
        await home.wait(10)
        assert home.state("masked_demand_power") == "unavailable"
        await home.wait(10)
        assert home.number("masked_demand_power") == 3600
        await home.wait(60)
        assert home.state("masked_demand_power") == "unavailable"


async def test_the_shares_restart_at_local_midnight(home):
    home.freezer.move_to("2026-06-10T21:57:30Z")
    await home.start(battery_w=[{"entity_id": "sensor.battery", "sign": 1}])
    await home.wait(140, grid=3000, battery=1000)
    assert home.number("self_sufficiency") == 25
    await home.wait(10)
    assert home.state("self_sufficiency") == "unknown"
    await home.wait(120, grid=0, battery=1000)
    assert home.number("self_sufficiency") == 100
    assert home.number("masked_demand_energy") > 0.18

    await home.hass.config_entries.async_unload("site1")
    home.freezer.tick(timedelta(days=1))
    await home.hass.config_entries.async_setup("site1")
    assert home.state("self_sufficiency") == "unknown"


async def test_self_consumption_is_the_pv_that_stays(home):
    await home.start()
    await home.wait(120, grid=-1000, irradiance=700)
    expected = 100 * (1 - 1000 / home.number("estimated_pv_power"))
    assert home.number("self_consumption") == pytest.approx(expected, abs=0.1)
