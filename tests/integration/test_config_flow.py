import pytest
from homeassistant.helpers import entity_registry as er

from custom_components.sunsplit.core.messages import Term

USUAL = {"name": "Home", "net_w": ["sensor.grid"], "ghi_wm2": "sensor.irradiance", "more": {}}
BY_MQTT = {"name": "Home", "more": {"use_mqtt": True}}
METER_TOPIC = {"topic": "meter", "path": "data.P", "unit": "kW", "sign": 1}


@pytest.fixture(autouse=True)
async def sensors(home):
    home.set(grid=0, export=0, l2=0, battery=0, irradiance=0, outside=10)


async def answer(home, *screens, start=None):
    flow = home.hass.config_entries.flow
    result = start or await flow.async_init("sunsplit", context={"source": "user"})
    for answers in screens:
        result = await flow.async_configure(result["flow_id"], answers)
    await home.settle()
    return result


def suggestions(schema):
    found = {}
    for key, field in schema.schema.items():
        if key == "more":
            found["more"] = suggestions(field.schema)
        elif (value := (key.description or {}).get("suggested_value")) is not None:
            found[str(key)] = value
    return found


def offered(result, field):
    return result["data_schema"].schema[field].config["include_entities"]


async def test_the_usual_home_takes_one_screen(home):
    result = await answer(home, USUAL)
    assert result["title"] == "Home"
    assert result["data"] == {
        "inputs": {
            "net_w": [{"entity_id": "sensor.grid", "sign": 1}],
            "ghi_wm2": [{"entity_id": "sensor.irradiance", "sign": 1}],
        }
    }
    assert home.state("training_status") == "waiting_for_trainer"


async def test_phases_a_pair_and_a_reversed_battery(home):
    more = {"net_w_subtracted": ["sensor.export"], "battery_w_subtracted": ["sensor.battery"]}
    result = await answer(home, USUAL | {"net_w": ["sensor.grid", "sensor.l2"], "more": more})
    inputs = result["data"]["inputs"]
    assert [(each["entity_id"], each["sign"]) for each in inputs["net_w"]] == [
        ("sensor.grid", 1),
        ("sensor.l2", 1),
        ("sensor.export", -1),
    ]
    assert inputs["battery_w"] == [{"entity_id": "sensor.battery", "sign": -1}]


async def test_topics_follow_one_to_a_screen(home):
    result = await answer(home, BY_MQTT)
    assert suggestions(result["data_schema"]) == {"input": "net_w", "another": True}
    meter = {"input": "net_w", "topic": " meter ", "path": "data.P", "unit": "kW", "another": True}
    result = await answer(home, meter, meter | {"path": "data.PO", "subtract": True}, start=result)
    assert suggestions(result["data_schema"]) == {"input": "ghi_wm2", "another": False}
    result = await answer(home, {"input": "ghi_wm2", "topic": "sun"}, start=result)
    assert result["data"]["inputs"] == {
        "net_w": [METER_TOPIC, METER_TOPIC | {"path": "data.PO", "sign": -1}],
        "ghi_wm2": [{"topic": "sun", "path": "", "unit": "W/m²", "sign": 1}],
    }


@pytest.mark.parametrize(
    ("answers", "error"),
    [
        (USUAL | {"net_w": []}, "missing_net_w"),
        ({"name": "Home", "net_w": ["sensor.grid"], "more": {}}, "missing_ghi_wm2"),
        (USUAL | {"more": {"net_w_subtracted": ["sensor.grid"]}}, "used_twice"),
        (USUAL | {"net_w": [f"sensor.part{n}" for n in range(13)]}, "too_many_sources"),
        (USUAL | {"net_w": ["sensor.boiler"]}, "wrong_entity_unit"),
    ],
)
async def test_a_wrong_choice_can_be_corrected(home, answers, error):
    home.set(**{f"part{n}": 0 for n in range(13)})
    home.hass.states.async_set(
        "sensor.boiler", "1", {"device_class": "power", "unit_of_measurement": "BTU/h"}
    )
    result = await answer(home, answers)
    assert result["errors"] == {"base": error}
    assert suggestions(result["data_schema"]).get("net_w", []) == answers["net_w"]
    assert (await answer(home, USUAL, start=result))["type"] == "create_entry"


@pytest.mark.parametrize(
    ("change", "errors"),
    [
        ({"topic": "meter/#"}, {"topic": "invalid_topic"}),
        ({"path": "a..b"}, {"path": "invalid_path"}),
        ({"unit": "°F"}, {"unit": "wrong_topic_unit"}),
        ({"input": "temp_c", "subtract": True}, {"subtract": "cannot_subtract"}),
        ({"input": "ghi_wm2"}, {"base": "one_source_only"}),
        ({"topic": ""}, {"base": "missing_net_w"}),
    ],
)
async def test_a_wrong_topic_can_be_corrected(home, change, errors):
    good = {"input": "net_w", "topic": "meter"}
    result = await answer(home, BY_MQTT | {"ghi_wm2": "sensor.irradiance"}, good | change)
    assert result["errors"] == errors
    result = await answer(home, good, start=result)
    assert len(result["data"]["inputs"]["net_w"]) == 1


async def test_only_suitable_sensors_are_offered(home):
    await home.start(battery_w=[METER_TOPIC])
    others = ["sensor.battery", "sensor.export", "sensor.grid", "sensor.l2"]
    new_site = await answer(home)
    assert offered(new_site, "ghi_wm2") == ["sensor.irradiance"]
    assert offered(new_site, "net_w") == sorted([*others, "sensor.home_battery_input_1"])
    assert offered(await home.entry.start_reconfigure_flow(home.hass), "net_w") == others


async def test_a_meter_serves_one_site(home):
    await home.start()
    assert (await answer(home, USUAL))["reason"] == "already_configured"
    assert (await answer(home, USUAL | {"net_w": ["sensor.l2"]}))["type"] == "create_entry"


async def test_mqtt_must_be_set_up_first(home):
    (entry,) = home.hass.config_entries.async_entries("mqtt")
    await home.hass.config_entries.async_remove(entry.entry_id)
    assert (await answer(home))["reason"] == "mqtt_required"


async def test_accepting_every_screen_of_reconfigure_changes_nothing(home):
    await home.start(
        net_w=[METER_TOPIC, METER_TOPIC | {"path": "data.PO", "sign": -1}],
        battery_w=[{"entity_id": "sensor.battery", "sign": -1}],
    )
    before = dict(home.entry.data)
    result = await home.entry.start_reconfigure_flow(home.hass)
    for _ in range(3):
        result = await answer(home, suggestions(result["data_schema"]), start=result)
    assert result["reason"] == "reconfigure_successful"
    assert home.entry.data == before


async def test_reconfigure_replaces_a_topic_and_keeps_the_model(home):
    await home.start(net_w=[METER_TOPIC])
    registry = er.async_get(home.hass)
    assert registry.async_get("sensor.home_grid_input_1")
    start = await home.entry.start_reconfigure_flow(home.hass)
    await answer(home, {key: USUAL[key] for key in ("net_w", "ghi_wm2", "more")}, start=start)
    assert home.setup().inputs["net_w"] == (Term("sensor.grid"),)
    assert registry.async_get("sensor.home_grid_input_1") is None
    assert home.number("fitted_capacity") == 6


async def test_options_reach_the_trainer_and_the_tick(home):
    await home.start()
    options = home.hass.config_entries.options
    form = await options.async_init("site1")
    await options.async_configure(form["flow_id"], {"method": "c", "interval_s": 30})
    await home.settle()
    assert home.setup().method == "c"
    assert home.entry.options["power_timeout_min"] == 5
    await home.wait(20, grid=100, irradiance=500)
    assert home.state("estimated_pv_power") == "unavailable"
    await home.wait(10)
    assert home.number("estimated_pv_power") > 2000
