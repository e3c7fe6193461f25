"""Presets and the test of topics. The payloads are composed in each device's form."""

import asyncio

import pytest

from tests.support.flows import end_of_listening

FIRST = {"name": "Home", "sunlight": {}, "more": {}}
DELIVERED = "dsmr/reading/electricity_currently_delivered"
RETURNED = "dsmr/reading/electricity_currently_returned"
CLAMP = {"meter": "zigbee2mqtt_a", "meter_topic": "clamp"}
TASMOTA = {"meter": "tasmota", "meter_topic": "tele/meter/SENSOR"}


async def listen(home, answers, *messages, step=None):
    """Submit a screen, let the messages arrive, and return the screen with the findings."""
    flow = home.hass.config_entries.flow
    step = step or await flow.async_init("sunsplit", context={"source": "user"})
    step = await flow.async_configure(step["flow_id"], answers)
    assert step["type"] == "progress"
    await asyncio.sleep(0)
    for message in messages:
        await home.receive(*message)
    return await end_of_listening(home, step)


async def choose(home, menu, choice):
    flow = home.hass.config_entries.flow
    step = await flow.async_configure(menu["flow_id"], {"next_step_id": choice})
    await home.settle()
    return step


def findings(menu):
    return menu["description_placeholders"]["findings"]


async def set_up(home, devices, *messages, **more):
    menu = await listen(home, FIRST | {"devices": devices} | more, *messages)
    assert menu["menu_options"] == ["finish", "correct"], findings(menu)
    entry = (await choose(home, menu, "finish"))["result"]
    for message in messages:
        await home.receive(*message)
    await home.wait(10)
    return entry.runtime_data.inputs.columns


def grid_w(columns):
    return sum(feed.source.sign * feed.mean for feed in columns["net_w"])


@pytest.mark.parametrize(
    ("meter", "topic", "messages", "power_w"),
    [
        ("dsmr_reader", "", [(DELIVERED, "0.000"), (RETURNED, "1.250")], -1250),
        ("dsmr_reader", DELIVERED, [(DELIVERED, "00.431"), (RETURNED, "0")], 431),
        ("ams_reader", "ams", [("ams", {"data": {"P": 0, "PO": 900}})], -900),
        ("esphome", "m/sensor/p/state", [("m/sensor/p/state", "-75.0")], -75),
        ("shelly_3em", "s/", [(f"s/emeter/{n}/power", f"{300 - 400 * n}") for n in range(3)], -300),
        ("shelly_pro_3em", "s", [("s/status/em:0", {"total_act_power": -812.5})], -812.5),
        (
            "shelly_pro_3em_events",
            "s",
            [
                ("s/events/rpc", {"params": {"em:0": {"total_act_power": -812.5}}}),
                ("s/events/rpc", {"params": {"emdata:0": {"total_act": 5e6}}}),
            ],
            -812.5,
        ),
        ("tasmota", "t", [("t", {"ENERGY": {"Power": 55}})], 55),
        ("tasmota", "t", [("t", {"ENERGY": {"Power": [10, -200, 30]}})], -160),
        ("zigbee2mqtt_a", "z", [("z", {"power_a": 700, "energy_flow_a": "producing"})], -700),
        ("zigbee2mqtt_b", "z", [("z", {"power_b": -700, "energy_flow_b": "sign"})], -700),
    ],
)
async def test_a_meter_takes_two_screens(home, meter, topic, messages, power_w):
    columns = await set_up(home, {"meter": meter, "meter_topic": topic}, *messages)
    assert grid_w(columns) == pytest.approx(power_w)


@pytest.mark.parametrize(
    ("station", "topic", "payload", "sensor", "value"),
    [
        ("ecowitt", "w", {"solarradiation": 512.3}, "irradiance", 512.3),
        ("ecowitt_lux", "w", {"solarradiation": 64908}, "illuminance", 64908),
        ("rtl_433_lux", "w", {"light_lux": 42500}, "illuminance", 42500),
        ("rtl_433_klx", "w", {"light_klx": 42.5}, "illuminance", 42500),
        ("weewx", "w/loop", {"radiation_Wpm2": "640.0"}, "irradiance", 640),
        ("opendtu", "w/ac/power", "388.2", "neighbour", 388),
    ],
)
async def test_a_station_shares_those_two_screens(home, station, topic, payload, sensor, value):
    devices = TASMOTA | {"meter_path": "SML.Power_curr", "station": station, "station_topic": "w"}
    await set_up(
        home, devices, ("tele/meter/SENSOR", {"SML": {"Power_curr": -5}}), (topic, payload)
    )
    assert (home.number("grid_input_1"), home.number(f"{sensor}_input_1")) == (-5, value)


async def test_a_pair_that_arrives_in_turn_is_wrong_only_in_between(home):
    columns = await set_up(home, {"meter": "dsmr_reader"}, (DELIVERED, "0"), (RETURNED, "2"))
    await home.receive(DELIVERED, "0.5")
    home.freezer.tick(0.02)
    await home.receive(RETURNED, "0")
    await home.wait(10)
    assert grid_w(columns) == pytest.approx(500 - 2000 * 0.02 / 10, abs=0.1)


async def test_short_frames_leave_the_export_standing(home):
    long_frame = "ams", {"data": {"P": 0, "PO": 900}}
    columns = await set_up(home, {"meter": "ams_reader", "meter_topic": "ams"}, long_frame)
    await home.receive("ams", {"data": {"P": 0}})
    await home.wait(10)
    assert grid_w(columns) == -900


@pytest.mark.parametrize("lag", [0, 1])
async def test_a_clamp_is_signed_whether_or_not_its_direction_lags(home, lag):
    true_w = [-2000, -2010, -1990, 500, 510, 490, -1500, -1500, -1500, 800, 800, 800]
    flows = ["producing"] * lag + ["consuming" if each > 0 else "producing" for each in true_w]
    frames = [{"power_a": abs(w), "energy_flow_a": f} for w, f in zip(true_w, flows, strict=False)]
    await set_up(home, CLAMP, ("clamp", frames[0]))
    shown = []
    for frame in frames[1:]:
        # Zigbee2MQTT repeats the whole state whenever any of the device's values changes.
        for _ in range(3):
            await home.receive("clamp", frame)
        await home.wait(10)
        shown.append(home.number("grid_input_1"))
    assert shown == true_w[:-1]


@pytest.mark.parametrize(
    ("messages", "text"),
    [
        ([], "nothing arrived in 15 seconds"),
        ([('{"power_a": 7.5, "energy_flow_a": "producing"}',)], "read `-7.5 W`"),
        ([('{"power_a": 7, "energy_flow_a": "consuming"}', True)], "kept `7 W` from an unknown"),
        ([('{"a": {"1.7": ["2", null]}, "b": 3}',)], 'has numbers at `a."1.7"[0], b`'),
        ([('{"power_a": 7}',)], "`energy_flow_a` says neither"),
        ([('{"power_a": 1e9, "energy_flow_a": "sign"}',)], "impossible"),
        ([("`\n\n![x](y)",)], "It was `' ![x](y)`"),
        ([("[" * 60000,)], "[[[…`"),
        ([(" " * 3_000_000,)], "longer than 64 kB"),
    ],
)
async def test_the_second_screen_says_what_came(home, messages, text):
    menu = await listen(home, FIRST | {"devices": CLAMP}, *(("clamp", *each) for each in messages))
    assert text in findings(menu)
    assert (await choose(home, menu, "finish"))["type"] == "create_entry"


async def test_a_wrong_path_can_be_corrected_and_tried_again(home):
    message = "tele/meter/SENSOR", {"SML": {"Power_curr": -321}}
    menu = await listen(home, FIRST | {"name": "Barn", "devices": TASMOTA}, message)
    assert "has numbers at `SML.Power_curr`" in findings(menu)
    form = await choose(home, menu, "correct")
    keys = {str(key): key for key in form["data_schema"].schema}
    assert keys["name"].default() == "Barn"
    assert keys["devices"].description["suggested_value"] == TASMOTA
    corrected = FIRST | {"devices": TASMOTA | {"meter_path": "SML.Power_curr"}}
    menu = await listen(home, corrected, step=form)
    assert "nothing arrived" in findings(menu)
    menu = await listen(home, {"next_step_id": "listen"}, message, step=menu)
    assert "read `-321 W`" in findings(menu)
    (stored,) = (await choose(home, menu, "finish"))["data"]["inputs"]["net_w"]
    assert stored["path"] == "SML.Power_curr"


async def test_a_lost_broker_is_named(home):
    await home.lose_broker()
    assert "not connected" in findings(await listen(home, FIRST | {"devices": CLAMP}))


async def test_a_device_replaces_the_topics_of_its_input_only(home):
    old = {"topic": "old", "path": "", "unit": "W", "sign": 1}
    await home.start(net_w=[old], battery_w=[old | {"topic": "battery"}])
    flow = home.hass.config_entries.flow
    step = await home.entry.start_reconfigure_flow(home.hass)
    first = {"sunlight": {}, "more": {}, "devices": CLAMP, "use_mqtt": True}
    step = await flow.async_configure(step["flow_id"], first)
    menu = await listen(home, {"input": "battery_w", "topic": "battery"}, step=step)
    await choose(home, menu, "finish")
    inputs = home.entry.data["inputs"]
    assert {name: [each["topic"] for each in inputs[name]] for name in inputs} == {
        "net_w": ["clamp"],
        "battery_w": ["battery"],
    }
