"""Simulated readings go through the broker, the recorder and the trainer, and back to sensors."""

import asyncio
import json
import time
from unittest.mock import patch

import numpy as np
import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
)

from sunsplit.core.planes import Plane
from sunsplit.core.readings import DAY_S
from sunsplit.core.sun import sun_at
from sunsplit.core.transposition import plane_yield
from sunsplit.demo.hass.past import STEP_S, Past
from sunsplit.demo.simulation.home import Home
from tests.support.neighbourhood import neighbours_w, with_all_sunlight
from tests.support.site import simulate

PV = "sensor.home_estimated_pv_power"
DEMAND = "sensor.home_masked_demand_power"
PV_LOW = "sensor.home_estimated_pv_lower_bound"
PV_HIGH = "sensor.home_estimated_pv_upper_bound"
SOURCE = "sensor.home_sunlight_source"
STATUS = "sensor.home_training_status"
RETRAIN = "button.home_retrain"
# More than the roof gives, so that the meter alone says nothing of the PV.
DEMAND_W = 7000


@pytest.fixture
def place(hass, installation):
    """Put the home in daylight, since the trainer's process runs on the real clock."""
    place = Home.in_sunshine_at(time.time()).place
    hass.config.latitude, hass.config.longitude = place.latitude, place.longitude
    return place


@pytest.fixture
def roof(place):
    equator_deg = 180 if place.latitude > 0 else 360
    return {Plane(30, equator_deg - 25): 4.0, Plane(35, (equator_deg + 55) % 360): 2.0}


@pytest.fixture
def device(broker):
    client = Client(CallbackAPIVersion.VERSION2)
    client.connect(broker.host, broker.port)
    client.loop_start()
    yield client
    client.disconnect()
    client.loop_stop()


def state(hass, entity_id):
    return getattr(hass.states.get(entity_id), "state", None)


def number(hass, entity_id):
    try:
        return float(state(hass, entity_id))
    except (TypeError, ValueError):
        return np.nan


async def until(condition, meanwhile=lambda: None, every_s=0.2):
    async with asyncio.timeout(120):
        while not condition():
            meanwhile()
            await asyncio.sleep(every_s)


async def walk_flow(hass, context, answers):
    """Answer each screen, and go on although the device has not yet begun to publish."""
    flow = hass.config_entries.flow
    step = await flow.async_init("sunsplit", context=context)
    with patch("custom_components.sunsplit.forms.probe.LISTEN_S", 0.2):
        for answer in answers:
            step = await flow.async_configure(step["flow_id"], answer)
        while step["type"] == "progress":
            await asyncio.sleep(0.1)
            step = await flow.async_configure(step["flow_id"])
    if step["type"] == "menu":
        step = await flow.async_configure(step["flow_id"], {"next_step_id": "finish"})
    return step


async def set_up_site(hass, *answers):
    step = await walk_flow(hass, {"source": "user"}, answers)
    entry = step["result"]
    hass.config_entries.async_update_entry(entry, options={"interval_s": 0.5})
    await hass.config_entries.async_reload(entry.entry_id)
    return entry


def report(device, net_w, ghi_wm2, temp_c):
    payload = {"grid": {"kw": net_w / 1000}, "sun": ghi_wm2, "air": temp_c}
    device.publish("house", json.dumps(payload))


def pv_now_w(place, roof, ghi_wm2):
    sun = sun_at(place, np.array([time.time()]))
    yields = plane_yield(list(roof), sun, np.array([ghi_wm2]), np.array([18.0]))
    return (yields @ list(roof.values())).item()


async def assert_splits(hass, device, place, roof, ghi_wm2, within):
    pv_w = pv_now_w(place, roof, ghi_wm2)
    net_w = DEMAND_W - pv_w
    await until(
        lambda: abs(number(hass, DEMAND) - number(hass, PV) - net_w) < 2,
        meanwhile=lambda: report(device, net_w, ghi_wm2, 18.0),
    )
    assert number(hass, PV) == pytest.approx(pv_w, rel=within)
    assert number(hass, DEMAND) == pytest.approx(DEMAND_W, abs=within * pv_w)


async def test_an_existing_installation_gets_a_model_that_outlives_the_trainer(
    hass, trainer, device, place, roof
):
    for name, field, unit in (
        ("net", "grid.kw", "kW"),
        ("sun", "sun", "W/m²"),
        ("air", "air", "°C"),
    ):
        description = {
            "name": name,
            "state_topic": "house",
            "value_template": f"{{{{ value_json.{field} }}}}",
            "unit_of_measurement": unit,
        }
        device.publish(f"homeassistant/sensor/{name}/config", json.dumps(description), retain=True)
    start_s = time.time() // 300 * 300 - 4 * DAY_S
    past = simulate(days=4, place=place, roof=roof, start_s=start_s, noise=0.01).readings

    # Only the clock that stamps states is set back; every reading takes the real path.
    with patch("homeassistant.helpers.entity.timer", return_value=start_s - 300) as clock:
        await until(lambda: number(hass, "sensor.air") == 0, lambda: report(device, 0, 0, 0))
        for row, time_s in enumerate(past.time_s):
            clock.return_value = float(time_s)
            values = {column: each[row] for column, each in past.columns.items()}
            report(device, **values)
            await until(lambda v=values: number(hass, "sensor.air") == v["temp_c"], every_s=0.001)
    await async_wait_recording_done(hass)

    sections = {"sunlight": {"ghi_wm2": "sensor.sun"}, "more": {"temp_c": "sensor.air"}}
    entry = await set_up_site(hass, {"name": "Home", "net_w": ["sensor.net"], **sections})
    await until(lambda: state(hass, STATUS) in ("trained", "waiting_for_data", "failed"))
    assert state(hass, STATUS) == "trained", hass.states.get(STATUS)
    await assert_splits(hass, device, place, roof, ghi_wm2=800.0, within=0.1)

    trainer.kill()
    await until(lambda: state(hass, STATUS) == "waiting_for_trainer")
    await hass.config_entries.async_reload(entry.entry_id)
    await assert_splits(hass, device, place, roof, ghi_wm2=300.0, within=0.15)


async def test_topics_are_recorded_and_the_button_trains_on_them(
    hass, trainer, device, place, roof, database
):
    await set_up_site(
        hass,
        {"name": "Home", "use_mqtt": True, "sunlight": {}, "more": {}},
        {"input": "net_w", "topic": "house", "path": "grid.kw", "unit": "kW", "another": True},
        {"input": "ghi_wm2", "topic": "house", "path": "sun", "another": True},
        {"input": "temp_c", "topic": "house", "path": "air"},
    )
    await until(lambda: state(hass, STATUS) == "waiting_for_data")
    assert state(hass, PV) == "unavailable"

    mirrors = {
        "net_w": "sensor.home_grid_input_1",
        "ghi_wm2": "sensor.home_irradiance_input_1",
        "temp_c": "sensor.home_temperature_input_1",
    }
    # The estimator remembers, so it must start on the readings that it is judged on.
    net_w = round(DEMAND_W - pv_now_w(place, roof, 800.0))
    await until(
        lambda: number(hass, mirrors["net_w"]) == net_w, lambda: report(device, net_w, 800, 18)
    )
    await async_wait_recording_done(hass)
    # Here the history is written straight into the recorder's file, as the demo does it.
    past = Past(database, time.time() - 600)
    days = len(past.time_s) * STEP_S / DAY_S
    site = simulate(days, STEP_S, place, roof, start_s=past.time_s[0], noise=0.01)
    for column, entity_id in mirrors.items():
        values = site.readings.columns[column][: len(past.time_s)]
        await hass.async_add_executor_job(past.add_measurement, entity_id, values, 1)

    await hass.services.async_call("button", "press", {"entity_id": RETRAIN}, True)
    await until(lambda: state(hass, STATUS) == "trained")
    await assert_splits(hass, device, place, roof, ghi_wm2=800.0, within=0.05)
    fitted = hass.states.get("sensor.home_fitted_capacity")
    assert float(fitted.state) == pytest.approx(6, rel=0.2)
    assert fitted.attributes["training_days"] == pytest.approx(14, abs=0.1)


async def test_a_site_goes_from_the_meter_alone_to_its_neighbours(
    hass, trainer, device, place, roof, database
):
    first = {"use_mqtt": True, "sunlight": {}, "more": {}}
    meter = {"input": "net_w", "topic": "house", "path": "net_w"}
    entry = await set_up_site(hass, {"name": "Home", **first}, meter)
    past = Past(database, time.time() - 600)
    days = len(past.time_s) * STEP_S / DAY_S
    site = simulate(days, STEP_S, place, roof, start_s=past.time_s[0], noise=0)
    history = with_all_sunlight(site)[: len(past.time_s)].columns

    pv_w = pv_now_w(place, roof, 500.0)
    neighbours = neighbours_w(place, np.array([time.time()]), np.array([500.0]), np.array([18.0]))
    live = {"net_w": 300 - pv_w} | {column: each.item() for column, each in neighbours.items()}

    def publish():
        device.publish("house", json.dumps(live))

    async def train_on(mirrors, source):
        await until(lambda: all(np.isfinite(number(hass, each)) for each in mirrors), publish)
        await until(lambda: state(hass, STATUS) != "waiting_for_trainer", publish)
        await async_wait_recording_done(hass)
        for entity_id, column in mirrors.items():
            await hass.async_add_executor_job(past.add_measurement, entity_id, history[column])
        await hass.services.async_call("button", "press", {"entity_id": RETRAIN}, True)
        await until(lambda: state(hass, SOURCE) == source, publish)
        assert number(hass, DEMAND) - number(hass, PV) == pytest.approx(live["net_w"], abs=2)
        assert number(hass, PV_LOW) < pv_w < number(hass, PV_HIGH)

    await until(lambda: state(hass, STATUS) == "waiting_for_data")
    await train_on({"sensor.home_grid_input_1": "net_w"}, "clear_sky")

    context = {"source": "reconfigure", "entry_id": entry.entry_id}
    topics = [{"input": "reference_pv_w", "topic": "house", "path": each} for each in neighbours]
    answers = first, meter | {"another": True}, topics[0] | {"another": True}, topics[1]
    step = await walk_flow(hass, context, answers)
    assert step["reason"] == "reconfigure_successful"
    mirrors = {f"sensor.home_neighbour_input_{n}": f"reference_pv{n}_w" for n in (1, 2)}
    await train_on(mirrors, "references")
    assert number(hass, PV) == pytest.approx(pv_w, rel=0.1)
    assert number(hass, "sensor.home_estimated_irradiance") == pytest.approx(500, rel=0.2)
