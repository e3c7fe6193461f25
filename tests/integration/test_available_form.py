"""The options' section for available power, and its two screens."""

from functools import cache

import pytest
import voluptuous as vol
from homeassistant.helpers.selector import NumberSelector

from custom_components.sunsplit.core.messages import Term
from custom_components.sunsplit.core.plant import modules
from tests.integration.test_package import TEXTS, assert_described
from tests.support.live_site import AGENT_ANSWERS, PLANT_ANSWERS, plant_options, report, steady

ALL_ON = {"enabled": True, "dc_readings": True, "agent": True}
DATASHEET = {
    "v_mp": 31.0,
    "i_mp": 8.88,
    "v_oc": 38.0,
    "i_sc": 9.45,
    "isc_percent_per_k": 0.05,
    "voc_percent_per_k": -0.31,
}
LIBRARY = cache(modules._library)


@pytest.fixture(autouse=True)
def library_read_once(monkeypatch):
    monkeypatch.setattr(modules, "_library", LIBRARY)


async def submit(home, form, answers):
    given = {key: value for key, value in answers.items() if value is not None}
    result = await home.hass.config_entries.options.async_configure(form["flow_id"], given)
    await home.settle()
    return result


async def switch(home, **switches):
    home.set(inverter=0, outside=20)
    form = await home.hass.config_entries.options.async_init("site1")
    return await submit(home, form, {"available": switches})


def complaint(form):
    """Word the error as the frontend does. A placeholder that is not given raises."""
    text = TEXTS["options"]["error"][form["errors"]["base"]]
    return text.format(**form["description_placeholders"] or {})


def suggestions(form):
    """Return what the frontend fills in: for a required number, at least its minimum."""
    found = {}
    for key, field in form["data_schema"].schema.items():
        value = (key.description or {}).get("suggested_value")
        if value is None and isinstance(key, vol.Required) and isinstance(field, NumberSelector):
            value = field.config["min"]
        found[str(key)] = value
    return found


async def test_everything_is_set_up_and_removed_again(home):
    await home.start()
    report(home.hass, steady(800)[0])
    form = await switch(home, **ALL_ON)
    assert_described(form["data_schema"], TEXTS["options"]["step"]["plant"])
    assert {suggestions(form)[key] for key in ("strings", "rated_ac_kw")} == {None}
    form = await submit(home, form, PLANT_ANSWERS | {"module_name": "cs6k 275p"})
    assert "close matches" in complaint(form)
    choices = form["data_schema"].schema["module_name"].config["options"]
    assert PLANT_ANSWERS["module_name"] in choices
    form = await submit(home, form, PLANT_ANSWERS | {"temp_c": "sensor.outside"})
    assert_described(form["data_schema"], TEXTS["options"]["step"]["agent"])
    assert not home.entry.options
    assert suggestions(form)["rated_kva"] == 6
    assert (await submit(home, form, AGENT_ANSWERS))["type"] == "create_entry"
    setup = home.setup()
    assert (setup.plant.modules_in_series, setup.plant.rated_ac_w) == (12, 6000)
    assert (setup.agent.rated_va, setup.agent.min_power_factor) == (6000, 0.9)
    assert setup.inputs["temp_c"] == (Term("sensor.outside"),)
    await home.wait(10)
    assert home.number("available_power") == pytest.approx(steady(800)[1], rel=0.03)

    assert "Turn that on" in complaint(await switch(home, dc_readings=True))
    await switch(home, enabled=True)
    assert (home.setup().plant, home.setup().agent) == (None, None)
    assert home.setup().inputs.keys() == {"net_w", "ghi_wm2"}
    assert home.hass.states.get("sensor.home_plant_sunlight") is None
    await switch(home, enabled=False)
    assert home.hass.states.get("sensor.home_available_power") is None
    form = await switch(home, **ALL_ON)
    assert suggestions(form)["modules_in_series"] == 12


async def test_each_wrong_answer_is_told(home):
    await home.start()
    report(home.hass, steady(800)[0])
    home.hass.states.async_set("number.percent", 70, {"unit_of_measurement": "%"})
    home.hass.states.async_set(
        "sensor.watts", 7, {"device_class": "current", "unit_of_measurement": "W"}
    )
    form = await switch(home, **ALL_ON)
    by_sheet = PLANT_ANSWERS | {"module_name": None, "datasheet": DATASHEET}
    for changes, expected in [
        ({"modules_in_series": 6}, "About 12 would"),
        ({"modules_in_series": 9}, "About 12 would"),
        ({"modules_in_series": 24}, "About 12 would"),
        ({"modules_in_series": 11.5}, "must be whole"),
        ({"strings": None}, "Fill in the modules"),
        ({"rated_ac_kw": 0.1}, "too small for these modules' 6.6 kWp"),
        ({"dc_a": "sensor.watts"}, "sensor.watts is in W"),
        ({"module_temp_c": None}, "Pick the temperature"),
        ({"temp_c": "sensor.module_temp_c"}, "two different readings"),
        ({"datasheet": {}}, "name or its datasheet"),
        ({"module_name": "CS6K"}, "name or its datasheet"),
        ({"datasheet": {}, "module_name": "????"}, "no module like that"),
        ({"datasheet": {"v_mp": 31}}, "first six"),
        ({"datasheet": DATASHEET | {"v_mp": 39}}, "Vmp must lie"),
    ]:
        form = await submit(home, form, by_sheet | changes)
        assert expected in complaint(form), changes
    for amperes, expected in (
        (40, "takes 4 or more"),
        (-5, "must be positive"),
        (-14, "present -14 A"),
    ):
        report(home.hass, {"dc_a": amperes})
        assert expected in complaint(await submit(home, form, by_sheet))
    report(home.hass, steady(800, 2000)[0])
    form = await submit(home, form, by_sheet)
    for changes, expected in [
        ({"rated_kva": None}, "Fill in the rated"),
        ({"setpoint_w": "number.percent"}, "number.percent is in %"),
        ({"setpoint_w": "sensor.inverter"}, "two different readings"),
        ({"setpoint_var": "input_number.reactive"}, "measured reactive power"),
    ]:
        assert expected in complaint(await submit(home, form, AGENT_ANSWERS | changes))


async def test_a_passing_shadow_does_not_block_other_options(home):
    await home.start(options=plant_options())
    report(home.hass, steady(800)[0] | {"dc_v": 150})
    form = await switch(home, enabled=True, dc_readings=True)
    assert (await submit(home, form, PLANT_ANSWERS))["type"] == "create_entry"


async def test_a_site_without_pv_has_no_roof_to_read(home):
    await home.start(options={"community": {"no_pv": True}})
    assert "needs DC readings" in complaint(await switch(home, enabled=True))
