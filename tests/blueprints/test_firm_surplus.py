"""The surplus blueprint on a running site's firm surplus, with the load's draw on the meter."""

from importlib import import_module

import pytest
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry

from tests.support import homes
from tests.support.live_site import PLANT_JSON, nowcast_json, plant_options, report, steady

# It loads libraries that fail to import while time is frozen.
import_module("custom_components.sunsplit.site.running")

LOAD, LOAD_W, BASE_W = "input_boolean.heater", 1500, 400
INPUTS = {"net_w": [{"entity_id": "sensor.grid"}], "ghi_wm2": [{"entity_id": "sensor.light"}]}
STORED = {
    "model": homes.home("plain").model.to_json(),
    "nowcast": nowcast_json(),
    "plant": PLANT_JSON,
}


@pytest.mark.parametrize("expected_lingering_timers", [True])
@pytest.mark.parametrize("zero_export", [False, True], ids=["exporting", "zero export"])
async def test_the_load_starts_stays_on_and_stops_under_cloud(
    bench,
    hass_storage,
    enable_custom_integrations,
    mqtt_mock,
    zero_export,
    expected_lingering_timers,
):
    hass = bench.hass
    hass.config.latitude, hass.config.longitude = 47.5, 7.6
    for name, document in STORED.items():
        key = f"sunsplit.site1.{name}"
        hass_storage[key] = {"version": 1, "key": key, "data": {"document": document}}
    options = {"interval_s": 30} | (plant_options() if zero_export else {})
    MockConfigEntry(
        domain="sunsplit", title="Home", entry_id="site1", data={"inputs": INPUTS}, options=options
    ).add_to_hass(hass)
    assert await hass.config_entries.async_setup("site1")
    assert await async_setup_component(hass, "input_boolean", {"input_boolean": {"heater": {}}})
    await bench.automate(
        "run_on_surplus", surplus="sensor.home_firm_surplus", load=LOAD, load_w=LOAD_W
    )

    async def sky(sun_wm2, minutes):
        """Return the load's state and the firm surplus after each half minute."""
        seen = []
        for _ in range(2 * minutes):
            demand_w = BASE_W + LOAD_W * (bench.state(LOAD) == "on")
            readings, _, pv_w = steady(sun_wm2, demand_w if zero_export else 6000)
            report(hass, readings)
            await bench.set("sensor.light", sun_wm2, "W/m²")
            await bench.set("sensor.grid", demand_w - pv_w)
            await bench.wait(0.5)
            seen.append((bench.state(LOAD), float(bench.state("sensor.home_firm_surplus"))))
        return seen

    sunny = await sky(800, 40)
    states = [state for state, _ in sunny]
    started = states.index("on")
    # A new nowcaster assumes a broken sky, and learns better within half an hour.
    assert started < 60
    assert set(states[started:]) == {"on"}
    # Its own draw has left the sensor, and yet it stays on.
    assert 0 < sunny[-1][1] < steady(800)[1] - BASE_W - LOAD_W
    assert (await sky(200, 3))[-1] == ("off", 0)
    assert await hass.config_entries.async_unload("site1")
