"""The bounds of the next minutes, and the firm surplus."""

import pytest

from custom_components.sunsplit.availability.gauge import Supply
from custom_components.sunsplit.core.nowcast.setup import NowcastSetup
from custom_components.sunsplit.diagnostics import async_get_config_entry_diagnostics
from custom_components.sunsplit.nowcasting.firm import firm_from_supply_w
from tests.support.live_site import nowcast_json

TOPIC = "sunsplit/sites/site1/nowcast"
BOUNDS = [f"pv_{side}_bound_in_{n}_min" for n in (1, 5) for side in ("lower", "upper")]
MINUTES = {"interval_s": 60}


async def shine(home, minutes=1, **powers):
    await home.wait(60 * minutes, step=60, **{"irradiance": 700, "grid": -3000, **powers})


async def configure(home, **nowcast):
    flows = home.hass.config_entries.options
    form = await flows.async_init("site1")
    result = await flows.async_configure(form["flow_id"], {"nowcast": nowcast})
    await home.settle()
    return result


async def test_the_sensors_wait_for_a_nowcast_and_then_outlast_the_trainer(home):
    await home.start(options=MINUTES)
    assert home.setup().nowcast == NowcastSetup((60, 300), 0.95)
    await shine(home, 20)
    assert {home.state(name) for name in (*BOUNDS, "firm_surplus")} == {"unavailable"}

    await home.receive(TOPIC, nowcast_json())
    await shine(home)
    low_1, high_1, low_5, high_5 = map(home.number, BOUNDS)
    pv_w = home.number("estimated_pv_power")
    assert 0.5 * pv_w < low_5 < low_1 < pv_w < high_1 < high_5
    # Method A has no band of its own, so the sensors show the forecast's bounds.
    assert home.number("firm_surplus") == pytest.approx(3000 - (pv_w - low_5), abs=2)

    await home.receive(TOPIC, "")
    await home.receive(TOPIC, '{"version": 99}')
    shown = await async_get_config_entry_diagnostics(home.hass, home.entry)
    assert "update Sunsplit" in shown["nowcast"]["refusal"]
    assert await home.hass.config_entries.async_reload("site1")
    await shine(home)
    assert home.number(BOUNDS[0]) > 0


async def test_a_charging_battery_gives_way_and_a_discharging_one_is_no_surplus(home):
    home.store("nowcast", {"document": nowcast_json()})
    await home.start(options=MINUTES, battery_w=[{"entity_id": "sensor.battery"}])
    await shine(home, 20, battery=0)
    for grid_w, battery_w, surplus_w in [
        (-3000, 0, 3000),
        (0, -3000, 3000),
        (2000, -5000, 3000),
        (-5000, 2000, 3000),
        (-1500, 2000, -500),
    ]:
        await shine(home, grid=grid_w, battery=battery_w)
        fall_w = home.number("estimated_pv_power") - home.number("pv_lower_bound_in_5_min")
        assert home.number("firm_surplus") == pytest.approx(max(surplus_w - fall_w, 0), abs=2)
    await shine(home, battery="unavailable")
    assert home.state("firm_surplus") == "unavailable"


def test_pv_beside_the_plant_falls_with_it():
    supply = Supply(available_w=4000, low_w=3800, high_w=4200, actual_w=1000, spare_w=2800)
    assert firm_from_supply_w(1000, 1000, supply, least_w=3600) == pytest.approx(2400)
    assert firm_from_supply_w(3000, 3000, supply, least_w=3600) == pytest.approx(2200)
    assert firm_from_supply_w(1000, 1000, supply, least_w=4500) == 2800
    assert firm_from_supply_w(0, 300, Supply(0, 0, 0, 0, 0), least_w=0) == 0


async def test_other_horizons_replace_the_sensors_once_they_are_learned(home):
    home.store("nowcast", {"document": nowcast_json()})
    await home.start(options=MINUTES)
    for wrong in ("0", "1.5", "61", "1 2 3 4 5", "soon", "-1"):
        assert (await configure(home, horizons_min=wrong))["errors"] == {"base": "bad_horizons"}
    await configure(home, horizons_min="10, 1,1", confidence_percent=90)
    assert home.setup().nowcast == NowcastSetup((60, 600), 0.9)
    assert home.hass.states.get("sensor.home_pv_lower_bound_in_5_min") is None
    await shine(home)
    assert home.number("pv_lower_bound_in_1_min") > 0
    assert home.state("pv_lower_bound_in_10_min") == home.state("firm_surplus") == "unavailable"
    await home.receive(TOPIC, nowcast_json((60, 600)))
    await shine(home)
    assert home.number("pv_upper_bound_in_10_min") > home.number("firm_surplus") >= 0


async def test_a_site_without_pv_has_none(home):
    await home.start(options={"community": {"no_pv": True}})
    assert home.hass.states.get("sensor.home_firm_surplus") is None
