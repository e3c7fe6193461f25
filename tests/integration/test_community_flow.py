"""Setting a community up, changing it and removing it."""

import json
from dataclasses import replace

import pytest
import voluptuous_serialize
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers import entity_registry as er

from custom_components.sunsplit.core.community_setup import GroupSetup, MemberSetup, VoltageLimit
from custom_components.sunsplit.diagnostics import async_get_config_entry_diagnostics
from custom_components.sunsplit.energy import async_get_solar_forecast
from tests.support.community_hub import BASICS, Remote
from tests.support.flows import first_form

GRID = {
    "groups": [
        {"name": "Block", "parent": "North", "members": ["Ann"], "export_limit_kw": 0},
        {"name": "North", "members": ["Home"], "import_limit_kw": 12.5},
    ],
    "voltage_limits": [
        {"name": "End", "max_drop_v": 7, "max_rise_v": 5, "drop_v_per_kw": {"Ann": 0.4, "Home": 1}}
    ],
}


def shown(form):
    """Return the answers that the frontend would send back unchanged."""

    def filled(fields):
        found = {
            it["name"]: filled(it["schema"])
            if "schema" in it
            else it["description"]["suggested_value"]
            for it in fields
        }
        return {name: value for name, value in found.items() if value is not None}

    fields = voluptuous_serialize.convert(
        form["data_schema"], custom_serializer=cv.custom_serializer
    )
    return filled(json.loads(json.dumps(fields)))


async def test_the_trainer_is_told_of_members_groups_and_prices(street):
    street.remotes["ann"] = Remote("Ann", 100)
    await street.found("site1", grid=GRID, connection={"import_limit_kw": 20})
    setup = street.setup()
    assert setup.members == (
        MemberSetup("site1", "Home", "North"),
        MemberSetup("ann", "Ann", "Block"),
    )
    assert setup.groups == (GroupSetup("North", None, 12500), GroupSetup("Block", "North", None, 0))
    assert setup.voltage_limits == (VoltageLimit("End", {"site1": 1, "ann": 0.4}, 7, 5),)
    assert (setup.import_limit_w, setup.export_limit_w) == (20000, None)
    assert [(each.buy, each.sell) for each in setup.prices] == [(0.3, 0.1)]
    assert street.home.setup().community == "elm_street"
    await street.wait(120)
    await street.home.lose_broker()
    await street.home.regain_broker()
    assert len(street.published("communities/elm_street/setup")) == 2


async def test_only_sites_that_ask_for_this_community_are_offered(street):
    await street.add_site("taken", name="Oak Lane")
    form = await first_form(street.hass, "community")
    for site_id, community in {"far1": "elm_street", "far2": "oak_lane", "far3": None}.items():
        setup = replace(street.home.setup(), community=community)
        await street.home.receive(f"sunsplit/sites/{site_id}/setup", setup.to_json(), retain=True)
    await street.home.receive("sunsplit/sites/far4/setup", "{")
    form = await street.answer(form, BASICS)
    assert form["data_schema"].schema["members"].config["options"] == [
        {"value": "site1", "label": "Home"},
        {"value": "far1", "label": "Home (far1)"},
    ]


async def test_empty_sections_have_a_value_so_that_the_frontend_can_submit_them(street):
    form = await first_form(street.hass, "community")
    fields = voluptuous_serialize.convert(
        form["data_schema"], custom_serializer=cv.custom_serializer
    )
    starts = {it["name"]: it["description"]["suggested_value"] for it in fields if "schema" in it}
    assert starts == {"buy": {}, "sell": {}, "connection": {}}
    assert (await street.answer(form, starts | BASICS))["step_id"] == "members"


async def test_wrong_answers_can_be_corrected(street):
    street.home.set(irradiance=5)
    form = await first_form(street.hass, "community")
    for change, error in [
        ({"name": " "}, "no_name"),
        ({"buy": {}}, "no_buying_price"),
        ({"buy": {"times": ["noon"]}}, "bad_times"),
        ({"connection": {"meter": ["sensor.irradiance"]}}, "wrong_entity_unit"),
        ({"connection": {"meter": ["sensor.a"], "meter_subtracted": ["sensor.a"]}}, "used_twice"),
    ]:
        assert (await street.answer(form, BASICS | change))["errors"] == {"base": error}
    await street.answer(form, BASICS)
    assert (await street.answer(form, {"members": []}))["errors"] == {"base": "no_members"}
    for groups, detail in [
        ([{"name": "A", "members": ["Nobody"]}], "no member is called Nobody"),
        ([{"name": "A", "parent": "B"}, {"name": "B", "parent": "A"}], "lies inside it"),
        ([{"name": "A"}, {"name": "A"}], "two groups are called A"),
        ([{"name": n, "members": "Home"} for n in "AB"], "Home is in two groups"),
        ([{"name": "A", "import_limit_kw": "nan"}], "import_limit_kw"),
        ([{"name": "site1"}], "name no group"),
        ("text", "expected a "),
    ]:
        step = await street.answer(form, {"members": ["site1"], "grid": {"groups": groups}})
        assert step["errors"] == {"base": "bad_grid"}
        assert detail in step["description_placeholders"]["detail"]
    assert (await street.answer(form, {"members": ["site1"]}))["type"] == "create_entry"
    again = await street.answer(await first_form(street.hass, "community"), BASICS)
    assert again["errors"] == {"base": "name_taken"}
    again = await street.answer(again, BASICS | {"name": "Oak Lane"})
    assert again["errors"] == {"base": "no_candidates"}


async def test_accepting_both_screens_of_reconfigure_changes_nothing(street):
    street.remotes["ann"] = Remote("Ann", 100)
    await street.found("site1", grid=GRID, connection={"meter": ["sensor.m"], "export_limit_kw": 9})
    before = dict(street.entry.data), dict(street.entry.options)
    step = await street.reconfigure()
    for _ in range(2):
        step = await street.answer(step, shown(step))
    assert step["reason"] == "community_changed"
    assert (street.entry.data, street.entry.options) == before


async def test_members_join_and_leave_without_restarting_the_others(street):
    await street.add_site("flat", no_pv=True)
    street.remotes["ann"] = Remote("Ann", 100)
    await street.found("site1", grid=GRID)
    site = street.home.entry.runtime_data
    del street.remotes["ann"]
    await street.found("site1", "flat", name="Elm Road")
    assert street.home.entry.runtime_data is site
    assert [each.name for each in street.setup().members] == ["Home", "Flat"]
    assert street.setup().voltage_limits[0].drop_v_per_kw == {"site1": 1}
    assert street.state("ann_saving") is None
    await street.wait(60, flat=400, grid=100)
    assert street.number("net_power") == 500


async def test_removal_frees_the_sites_and_clears_what_was_kept(street):
    await street.found("site1")
    key = f"sunsplit.{street.entry.entry_id}.ledger"
    await street.hass.config_entries.async_reload(street.entry.entry_id)
    assert key in street.home.storage
    await street.hass.config_entries.async_remove(street.entry.entry_id)
    await street.wait(30, grid=5)
    assert key not in street.home.storage
    for channel in ("setup", "forecast"):
        assert not street.published(f"communities/elm_street/{channel}")[-1]
    assert street.home.setup().community is None
    assert street.hass.states.get("sensor.home_community_saving") is None
    assert street.published("sites/site1/share") == []


async def test_what_serves_sites_passes_over_a_community(street):
    hass, registry = street.hass, er.async_get(street.hass)
    registry.async_get_or_create("sensor", "test", "m", suggested_object_id="common")
    await street.found("site1", connection={"meter": ["sensor.common"]})
    entry = street.entry
    assert not entry.supports_options
    await street.home.trainer(online=True)
    await hass.services.async_call("sunsplit", "retrain", blocking=True)
    assert len(street.home.published("train")) == 1
    with pytest.raises(ServiceValidationError, match="is a community"):
        await street.call("backfill", config_entry_id=entry.entry_id)
    assert await async_get_solar_forecast(hass, entry.entry_id) is None
    registry.async_update_entity("sensor.elm_street_pv_power", new_entity_id="sensor.ours")
    await street.home.settle()
    registry.async_update_entity("sensor.common", new_entity_id="sensor.gate")
    await street.home.settle()
    assert entry.data["inputs"] == {"net_w": [{"entity_id": "sensor.gate", "sign": 1}]}
    report = await async_get_config_entry_diagnostics(hass, entry)
    assert report["members"] == 1
    assert not any(word in json.dumps(report) for word in ("Home", "Elm", "elm", "47.5", "gate"))
