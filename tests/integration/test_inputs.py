"""Sources, means and staleness, seen through the sensors."""

from datetime import timedelta

import pytest
from homeassistant.components import mqtt
from homeassistant.core import callback

BATTERY = [{"entity_id": "sensor.battery", "sign": 1}]
PAIR = [{"entity_id": "sensor.grid", "sign": 1}, {"entity_id": "sensor.export", "sign": -1}]
MINUTE = {"interval_s": 60}


def topic(name, path="", unit="W", sign=1):
    return {"topic": name, "path": path, "unit": unit, "sign": sign}


def balance(home):
    """Net plus battery power, as the estimator saw it."""
    seen = home.number("masked_demand_power") - home.number("estimated_pv_power")
    return pytest.approx(seen, abs=1)


async def test_a_tick_takes_the_time_weighted_mean(home):
    await home.start()
    await home.wait(2, step=2, grid=1000, irradiance=500)
    await home.wait(8, step=8, grid=-500)
    assert balance(home) == -200


async def test_units_are_converted_on_every_state(home, caplog):
    await home.start()
    await home.wait(10, grid=1500, irradiance=500)
    assert balance(home) == 1500
    home.set(grid=0.7, unit="kW")
    await home.wait(10)
    assert balance(home) == 700
    for value in (1, 2):
        home.set(grid=value, unit="VA")
        await home.wait(10)
    assert home.state("masked_demand_power") == "unavailable"
    assert caplog.text.count("cannot use sensor.grid: the unit VA") == 1


@pytest.mark.parametrize("state", ["unavailable", "unknown", "nan", "inf", "-18000000"])
async def test_an_unusable_meter_state_is_a_gap(home, state):
    await home.start()
    await home.wait(10, grid=300, irradiance=500)
    await home.wait(10, grid=state)
    assert home.state("masked_demand_power") == "unavailable"
    assert home.number("estimated_pv_power") > 2000
    await home.wait(10, grid=400)
    assert balance(home) == 400


async def test_a_reading_does_not_stand_for_the_gap_before_it(home):
    await home.start()
    await home.wait(9, step=9, irradiance=500)
    await home.wait(1, step=1, grid=400)
    assert home.state("masked_demand_power") == "unavailable"


@pytest.mark.parametrize("last", [300, 0])
async def test_a_silent_meter_goes_stale(home, last):
    await home.start(options={"power_timeout_min": 2})
    home.set(grid=last)
    await home.wait(120, irradiance=500)
    assert balance(home) == last
    await home.wait(10, irradiance=500)
    assert home.state("masked_demand_power") == "unavailable"
    await home.wait(4, step=4)
    await home.wait(6, step=6, grid=900)
    assert balance(home) == 900


async def test_repeating_a_value_keeps_it_fresh(home):
    await home.start(options=MINUTE)
    await home.wait(1200, step=60, grid=300, irradiance=500)
    assert balance(home) == 300


async def test_a_state_from_before_the_start_has_its_age(home):
    home.set(grid=300)
    home.freezer.tick(timedelta(minutes=10))
    home.set(irradiance=500)
    await home.start()
    await home.wait(10)
    assert home.number("estimated_pv_power") > 2000
    assert home.state("masked_demand_power") == "unavailable"


@pytest.mark.parametrize(("battery", "rests"), [(0, True), (-8, True), (2000, False)])
async def test_only_an_idle_battery_may_stay_silent(home, battery, rests):
    await home.start(battery_w=BATTERY, options=MINUTE)
    home.set(battery=battery)
    await home.wait(1200, step=60, grid=300, irradiance=500)
    if rests:
        assert balance(home) == 300 + battery
    else:
        assert home.state("masked_demand_power") == "unavailable"


async def test_half_a_pair_may_rest_while_the_other_half_reports(home):
    await home.start(net_w=PAIR, options=MINUTE)
    home.set(export=0)
    await home.wait(600, step=60, grid=300, irradiance=500)
    assert balance(home) == 300
    await home.wait(600, step=60, irradiance=500)
    assert home.state("masked_demand_power") == "unavailable"
    await home.wait(60, step=60, grid=200)
    assert balance(home) == 200
    await home.wait(60, step=60, grid=0, export=800)
    assert balance(home) == -800


@pytest.mark.parametrize("last", [640, 4.9])
async def test_silent_irradiance_goes_stale_by_day(home, last):
    await home.start(options=MINUTE)
    home.set(irradiance=last)
    await home.wait(900, step=60, grid=300)
    assert balance(home) == 300
    await home.wait(60, step=60, grid=300)
    assert home.state("estimated_pv_power") == home.state("masked_demand_power") == "unavailable"


async def test_irradiance_may_rest_at_zero_through_dawn(home):
    home.set(irradiance=0)
    home.freezer.move_to("2026-06-11T03:45:00Z")  # just after sunrise
    await home.start(options=MINUTE)
    await home.wait(600, step=60, grid=300)
    assert home.number("estimated_pv_power") == 0
    await home.wait(1800, step=60, grid=300)
    assert home.state("estimated_pv_power") == "unavailable"


@pytest.mark.parametrize("last", ["3", "900", "nan"])
@pytest.mark.parametrize(
    ("column", "unit", "sensor"),
    [
        ("reference_pv1_w", "W", "neighbour_input_1"),
        ("illuminance_lx", "lx", "illuminance_input_1"),
    ],
)
async def test_sunlight_may_sleep_through_the_night_only(home, column, unit, sensor, last):
    home.freezer.move_to("2026-06-11T02:00:00Z")
    await home.start(options={"interval_s": 300}, **{column: [topic("sun", unit=unit)]})
    await home.wait(300, step=300)
    assert home.state(sensor) == "unavailable"  # a topic that was never heard may be mistyped
    await home.receive("sun", last)
    await home.wait(3600, step=300)
    assert home.number(sensor) == 0
    await home.wait(5400, step=300)
    assert home.state(sensor) == "unavailable"


async def test_night_needs_no_irradiance(home):
    home.freezer.move_to("2026-06-10T23:00:00Z")
    await home.start()
    await home.wait(10, grid=300)
    assert (home.number("estimated_pv_power"), home.number("masked_demand_power")) == (0, 300)


async def test_an_hourly_temperature_is_used_and_a_broken_one_is_not(home):
    await home.start(temp_c=[{"entity_id": "sensor.outside", "sign": 1}], options=MINUTE)
    home.set(outside=95, unit="°F")
    await home.wait(3600, step=60, irradiance=800)
    hot_w = home.number("estimated_pv_power")
    await home.wait(60, step=60, outside=-127)
    assert home.number("estimated_pv_power") / hot_w == pytest.approx(1.11, abs=0.01)


async def test_topics_become_sensors_in_our_units(home):
    await home.start(
        net_w=[topic("ams", "data.P", "kW"), topic("ams", "data.PO", "kW", sign=-1)],
        ghi_wm2=[topic("sun", unit="W/m²")],
    )
    await home.receive("ams", {"data": {"P": 0.1, "PO": 1.5}})
    await home.receive("ams", {"data": {"P": 0.2}})
    await home.receive("sun", "512.34")
    await home.wait(10)
    assert (home.state("grid_input_1"), home.state("grid_input_2")) == ("200", "1500")
    assert home.state("irradiance_input_1") == "512.3"
    assert home.attributes("grid_input_2")["unit_of_measurement"] == "W"
    assert home.attributes("grid_input_2")["state_class"] == "measurement"
    assert balance(home) == -1300
    await home.wait(300)
    assert home.state("grid_input_1") == "unavailable"


async def test_a_retained_reading_is_ignored(home):
    await home.start(net_w=[topic("meter")])
    await home.receive("meter", "300", retain=True)
    await home.wait(10)
    assert home.state("grid_input_1") == "unavailable"


@pytest.mark.parametrize("junk", [b"nan", b"", b"offline", b"1e999"])
async def test_junk_on_a_topic_is_a_gap(home, junk, caplog):
    await home.start(net_w=[topic("meter")])
    await home.receive("meter", "300")
    await home.receive("meter", junk)
    await home.wait(10)
    assert home.state("grid_input_1") == "unavailable"
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


async def test_a_topic_cannot_rest_once_the_broker_was_lost(home):
    await home.start(battery_w=[topic("battery")], options=MINUTE)
    await home.receive("battery", "0")
    await home.wait(600, step=60)
    assert home.state("battery_input_1") == "0"
    await home.lose_broker()
    await home.wait(60, step=60)
    assert home.state("battery_input_1") == "unavailable"


async def test_other_readers_of_a_topic_still_get_text(home):
    await home.start(net_w=[topic("meter")])
    # The first subscriber decides how a payload is decoded, and their order is arbitrary.
    heard = []
    for _ in range(30):
        reader = callback(lambda message: heard.append(message.payload))
        unsubscribe = await mqtt.async_subscribe(home.hass, "meter", reader)
        await home.receive("meter", "300")
        unsubscribe()
        await home.hass.config_entries.async_reload("site1")
    assert heard == ["300"] * 30
