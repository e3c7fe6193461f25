import pytest
from homeassistant.helpers import entity_registry as er

from custom_components.sunsplit.core.messages import Term
from tests.support.flows import end_of_listening, first_form

SUNLIGHT = {"sunlight": {"ghi_wm2": "sensor.irradiance"}}
METER_ONLY = {"net_w": ["sensor.grid"], "sunlight": {}, "more": {}}
USUAL = {"name": "Home"} | METER_ONLY | SUNLIGHT
BY_MQTT = {"name": "Home", "use_mqtt": True, "sunlight": {}, "more": {}}
METER_TOPIC = {"topic": "meter", "path": "data.P", "unit": "kW", "sign": 1}


@pytest.fixture(autouse=True)
async def sensors(home):
    home.set(grid=0, export=0, l2=0, battery=0, irradiance=0, outside=10, light=0)
    home.set(**{f"part{n}": 0 for n in range(13)})


async def answer(home, *screens, start=None):
    """Go through the screens, and finish although the topics stay silent."""
    flow = home.hass.config_entries.flow
    result = start or await first_form(home.hass)
    for answers in screens:
        result = await flow.async_configure(result["flow_id"], answers)
    if result["type"] == "progress":
        await end_of_listening(home, result)
        result = await flow.async_configure(result["flow_id"], {"next_step_id": "finish"})
    await home.settle()
    return result


def suggestions(schema):
    found = {}
    for key, field in schema.schema.items():
        if key in ("sunlight", "more"):
            found[str(key)] = suggestions(field.schema)
        elif (value := (key.description or {}).get("suggested_value")) is not None:
            found[str(key)] = value
    return found


def offered(result, field):
    fields = result["data_schema"].schema
    return (fields | fields["sunlight"].schema.schema)[field].config["include_entities"]


def neighbours(*numbers):
    return {"sunlight": {"reference_pv_w": [f"sensor.part{number}" for number in numbers]}}


def numbered(inputs):
    """Map each neighbour's number to its entity."""
    prefix = "reference_pv"
    return {
        int(column[len(prefix)]): terms[0].entity_id.removeprefix("sensor.")
        for column, terms in inputs.items()
        if column.startswith(prefix)
    }


async def reconfigure(home, *screens):
    (entry,) = home.hass.config_entries.async_entries("sunsplit")
    return await answer(home, *screens, start=await entry.start_reconfigure_flow(home.hass))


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
    grid = {"net_w": ["sensor.grid", "sensor.l2"], "net_w_subtracted": ["sensor.export"]}
    more = {"battery_w_subtracted": ["sensor.battery"]}
    result = await answer(home, USUAL | grid | {"more": more})
    inputs = result["data"]["inputs"]
    assert [(each["entity_id"], each["sign"]) for each in inputs["net_w"]] == [
        ("sensor.grid", 1),
        ("sensor.l2", 1),
        ("sensor.export", -1),
    ]
    assert inputs["battery_w"] == [{"entity_id": "sensor.battery", "sign": -1}]


async def test_topics_follow_one_to_a_screen(home):
    result = await answer(home, BY_MQTT)
    assert suggestions(result["data_schema"]) == {"input": "net_w", "another": False}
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
        (USUAL | neighbours(*range(9)), "too_many_neighbours"),
        (USUAL | {"sunlight": {"reference_pv_w": ["sensor.grid"]}}, "used_twice"),
        (USUAL | {"net_w_subtracted": ["sensor.grid"]}, "used_twice"),
        (USUAL | {"net_w": [f"sensor.part{n}" for n in range(13)]}, "too_many_sources"),
        (USUAL | {"net_w_subtracted": ["sensor.sold"]}, "counters_and_power"),
        (USUAL | {"devices": {"meter": "dsmr_reader"}}, "two_meters"),
        (USUAL | {"devices": {"station": "ecowitt"}}, "device_needs_topic"),
        (USUAL | {"devices": {"meter_topic": "meter"}}, "topic_needs_device"),
        (USUAL | {"devices": {"station": "opendtu", "station_topic": "+"}}, "invalid_topic"),
        (USUAL | {"net_w": ["sensor.boiler"]}, "wrong_entity_unit"),
    ],
)
async def test_a_wrong_choice_can_be_corrected(home, answers, error):
    home.set(sold=5, unit="kWh")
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
        ({"direction": "a..b"}, {"direction": "invalid_path"}),
        ({"direction": "flow", "unit": "kWh"}, {"direction": "cannot_have_direction"}),
        ({"input": "ghi_wm2", "topic": "solar/1141/1/irradiation"}, {"topic": "not_irradiance"}),
        ({"input": "reference_pv_w", "unit": "kWh"}, {"unit": "wrong_topic_unit"}),
        ({"unit": "°F"}, {"unit": "wrong_topic_unit"}),
        ({"input": "temp_c", "subtract": True}, {"subtract": "cannot_subtract"}),
        ({"input": "ghi_wm2"}, {"base": "one_source_only"}),
        ({"topic": ""}, {"base": "missing_net_w"}),
    ],
)
async def test_a_wrong_topic_can_be_corrected(home, change, errors):
    good = {"input": "net_w", "topic": "meter"}
    result = await answer(home, BY_MQTT | SUNLIGHT, good | change)
    assert result["errors"] == errors
    result = await answer(home, good, start=result)
    assert len(result["data"]["inputs"]["net_w"]) == 1


async def test_only_suitable_sensors_are_offered(home):
    await home.start(battery_w=[METER_TOPIC])
    others = ["sensor.battery", "sensor.export", "sensor.grid", "sensor.l2"]
    others += sorted(f"sensor.part{n}" for n in range(13))
    new_site = await answer(home)
    assert offered(new_site, "ghi_wm2") == ["sensor.irradiance"]
    assert offered(new_site, "illuminance_lx") == ["sensor.light"]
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
        net_w=[METER_TOPIC, METER_TOPIC | {"path": "B", "sign": -1, "direction": "flow"}],
        battery_w=[{"entity_id": "sensor.battery", "sign": -1}],
        illuminance_lx=[{"entity_id": "sensor.light", "sign": 1}],
        reference_pv2_w=[METER_TOPIC | {"topic": "next/door"}],
        reference_pv5_w=[{"entity_id": "sensor.part0", "sign": 1}],
    )
    before = dict(home.entry.data)
    result = await home.entry.start_reconfigure_flow(home.hass)
    for step_id in ("reconfigure", *["known_topic"] * 3):
        assert result["step_id"] == step_id
        result = await answer(home, suggestions(result["data_schema"]), start=result)
    assert result["reason"] == "reconfigure_successful"
    assert home.entry.data == before


async def test_reconfigure_replaces_a_topic_and_keeps_the_model(home):
    await home.start(net_w=[METER_TOPIC])
    registry = er.async_get(home.hass)
    assert registry.async_get("sensor.home_grid_input_1")
    start = await home.entry.start_reconfigure_flow(home.hass)
    await answer(home, METER_ONLY | SUNLIGHT, start=start)
    assert home.setup().inputs["net_w"] == (Term("sensor.grid"),)
    assert registry.async_get("sensor.home_grid_input_1") is None
    assert home.number("fitted_capacity") == 6


async def test_empty_sections_of_the_options_have_a_value_for_the_frontend(home):
    await home.start()
    form = await home.hass.config_entries.options.async_init("site1")
    marked = {str(key): key.description for key in form["data_schema"].schema}
    assert marked["buy"] == marked["sell"] == {"suggested_value": {}}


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


async def test_the_meter_alone_makes_a_site(home):
    result = await answer(home, METER_ONLY)
    assert result["data"]["inputs"].keys() == {"net_w"}


async def test_sunlight_mixes_entities_and_topics(home):
    result = await answer(home, USUAL | neighbours(4) | {"use_mqtt": True})
    assert result["step_id"] == "topic"
    result = await answer(
        home,
        {"input": "reference_pv_w", "topic": "next/door", "unit": "kW", "another": True},
        {"input": "illuminance_lx", "topic": "light", "unit": "klx"},
        start=result,
    )
    inputs = result["data"]["inputs"]
    assert inputs["reference_pv1_w"] == [{"entity_id": "sensor.part4", "sign": 1}]
    assert inputs["reference_pv2_w"][0]["topic"] == "next/door"
    await home.receive("next/door", "1.5")
    await home.receive("light", "42.5")
    await home.wait(10)
    assert (home.number("neighbour_input_2"), home.number("illuminance_input_1")) == (1500, 42500)


async def test_a_neighbour_keeps_its_number_and_a_newcomer_avoids_a_vacated_one(home):
    await home.start()
    await reconfigure(home, METER_ONLY | neighbours(1, 2, 3))
    await reconfigure(home, METER_ONLY | neighbours(9, 3, 2))
    assert numbered(home.setup().inputs) == {2: "part2", 3: "part3", 4: "part9"}


async def test_one_of_eight_neighbours_can_be_replaced(home):
    await home.start()
    await reconfigure(home, METER_ONLY | neighbours(*range(1, 9)))
    await reconfigure(home, METER_ONLY | neighbours(12, *range(1, 5), *range(6, 9)))
    assert numbered(home.setup().inputs) == {n: f"part{n}" for n in range(1, 9)} | {5: "part12"}


async def test_the_irradiance_sensor_comes_and_goes_with_its_inputs(home):
    await home.start()
    registry = er.async_get(home.hass)
    for sunlight, exists in [
        (neighbours(1), True),
        (SUNLIGHT, False),
        ({"sunlight": {"illuminance_lx": "sensor.light"}}, True),
        ({}, False),
    ]:
        await reconfigure(home, METER_ONLY | sunlight)
        assert registry.async_is_registered("sensor.home_estimated_irradiance") == exists
    assert registry.async_is_registered("button.home_retrain")


async def test_a_published_method_cannot_lose_its_sunlight(home):
    await home.start(options={"method": "b"})
    result = await reconfigure(home, METER_ONLY)
    assert result["errors"] == {"base": "method_needs_sunlight"}
    result = await answer(home, METER_ONLY | neighbours(1), start=result)
    assert result["reason"] == "reconfigure_successful"


async def test_a_published_method_cannot_be_chosen_without_sunlight(home):
    await home.start(ghi_wm2=[])
    options = home.hass.config_entries.options
    form = await options.async_init("site1")
    form = await options.async_configure(form["flow_id"], {"method": "c", "interval_s": 30})
    assert form["errors"] == {"method": "method_needs_sunlight"}
    assert not home.entry.options
    await options.async_configure(form["flow_id"], {"method": "auto"})
    await home.settle()
    assert home.entry.options["interval_s"] == 30
