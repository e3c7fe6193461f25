"""A community's live sensors, its shared sunlight and its forecast."""

import json
import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from homeassistant.data_entry_flow import InvalidData
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.json import json_bytes
from homeassistant.util import dt as dt_util

from custom_components.sunsplit.core.community_forecast import (
    CommunityForecast,
    CommunitySteps,
    Coordination,
    CoordinationState,
    MemberPart,
)
from custom_components.sunsplit.core.findings import Finding, Kind
from custom_components.sunsplit.core.kriging import DEFAULT_KERNEL
from custom_components.sunsplit.core.messages import Term, TrainingState, TrainingStatus
from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.core.outlook import Band
from custom_components.sunsplit.core.place import Place
from custom_components.sunsplit.core.sharing import CommunityNews, Share
from tests.formats.test_samples import sample
from tests.support.community_hub import Remote

GROUPS = [
    {"name": "North", "members": ["Flat"]},
    {"name": "Block", "parent": "North", "members": ["Ann"]},
]


async def test_sums_over_local_and_remote_members(street):
    await street.add_site("flat", no_pv=True)
    street.remotes["ann"] = Remote("Ann", 2500, pv_w=500, demand_w=3000)
    await street.found("site1", "flat", grid={"groups": GROUPS})
    await street.wait(720, grid=-1000, irradiance=600, flat=400)
    pv_w = street.home.number("estimated_pv_power")
    assert pv_w > 2000
    assert street.number("pv_power") == pytest.approx(pv_w + 500, abs=1)
    assert street.number("masked_demand_power") == pytest.approx(pv_w - 1000 + 3400, abs=1)
    expected = {"net": 1900, "shared": 1000, "north_net": 2900, "block_net": 2500}
    assert {name: street.number(f"{name}_power") for name in expected} == expected
    assert street.number("self_sufficiency") == pytest.approx(100 - 190_000 / (pv_w + 2400), abs=3)
    assert street.number("silent_members") == 0
    assert street.published("sites/site1/share") == []


async def test_a_silent_member_is_named_and_left_out(street):
    street.remotes = {"ann": Remote("Ann", 700), "bob": Remote("Bob", 300)}
    await street.found("site1", grid={"groups": [{"name": "Block", "members": ["Ann"]}]})
    street.remotes["ann"].speaks = False
    await street.wait(90, grid="unavailable")
    assert street.number("silent_members") == 2
    assert street.state("silent_members").attributes["names"] == ["Home", "Ann"]
    net = street.state("net_power")
    assert (net.state, net.attributes["missing"]) == ("300", ["Home", "Ann"])
    assert street.state("block_net_power").state == street.state("pv_power").state == "unavailable"
    street.remotes["ann"].speaks = True
    await street.wait(60, grid=1)
    assert (street.number("silent_members"), street.number("net_power")) == (0, 1001)


async def test_after_a_start_a_member_is_left_out_but_not_silent_until_its_time_out(street):
    ann = street.remotes["ann"] = Remote("Ann", 700)
    street.remotes["bob"] = Remote("Bob", 300)
    await street.found("site1")
    ann.speaks = False
    await street.found("site1")
    for _ in range(5):
        await street.wait(10, step=10, grid="unavailable")
        assert street.number("silent_members") == 0
        for name in ("net_power", "shared_power"):
            attributes = street.state(name).attributes
            assert (attributes["members_counted"], attributes["missing"]) == (1, ["Home", "Ann"])
    await street.wait(20, step=10, grid="unavailable")
    assert street.state("silent_members").attributes["names"] == ["Home", "Ann"]


async def test_a_slow_member_keeps_its_time_out_over_a_restart(street):
    ann = street.remotes["ann"] = Remote("Ann", 700)
    ann.change(interval_s=100)
    await street.found()
    ann.speaks = False
    await street.hass.config_entries.async_reload(street.entry.entry_id)
    await street.wait(270)
    assert street.number("silent_members") == 0
    await street.wait(60)
    assert street.number("silent_members") == 1


async def test_shares_that_must_not_count(street, caplog):
    ann = street.remotes["ann"] = Remote("Ann", 700)
    await street.found()
    ann.speaks = False
    await street.wait(90)
    good, topic = ann.share.to_json(), "sunsplit/sites/ann/share"
    await street.home.receive(topic, good, retain=True)
    await street.home.receive("sunsplit/sites/stranger/share", good)
    for change in (
        {"net_w": 1e9},
        {"community": "oak_lane"},
        {"version": 2},
        *[{"imported_wh": "many"}] * 3,
    ):
        await street.home.receive(topic, json.loads(good) | change)
        await street.wait(30)
        assert street.state("net_power").state == "unavailable"
    assert (
        len(
            [
                each
                for each in caplog.records
                if each.levelno >= logging.WARNING and "Ann" in each.message
            ]
        )
        == 2
    )


async def test_a_site_without_pv_gets_none_and_no_repair(home):
    await home.start(options={"community": {"no_pv": True}}, battery_w=[{"entity_id": "sensor.b"}])
    status = TrainingStatus(TrainingState.TRAINED, "", dt_util.utcnow(), (Finding(Kind.NO_PV),))
    await home.receive("sunsplit/sites/site1/status", status.to_json())
    await home.wait(20, grid=300, b=150, irradiance=800)
    assert (home.number("estimated_pv_power"), home.number("masked_demand_power")) == (0, 450)
    assert not home.setup().has_pv
    assert not [key for key in ir.async_get(home.hass).issues if key[0] == "sunsplit"]
    assert home.attributes("training_status")["site_id"] == "site1"
    for entity_id in ("sensor.home_sunlight_source", "binary_sensor.home_yield_drop"):
        assert home.hass.states.get(entity_id) is None


async def test_a_remote_site_shares_only_once_it_has_opted_in(home):
    await home.start()
    await home.wait(20, grid=-1800, irradiance=600)
    assert home.published("share") == []
    options = home.hass.config_entries.options
    form = await options.async_init("site1")
    chosen = {"name": "Elm Street", "location": {"latitude": 147.6, "longitude": 7.7}}
    # Newer releases' selector refuses it before the flow sees it.
    with suppress(InvalidData):
        refused = await options.async_configure(form["flow_id"], {"community": chosen})
        assert refused["errors"] == {"base": "bad_location"}
    assert "community" not in home.entry.options
    chosen["location"]["latitude"] = 47.6
    await options.async_configure(form["flow_id"], {"community": chosen})
    await home.wait(20, grid=-1800, irradiance=600)
    await home.hass.config_entries.async_reload("site1")
    await home.wait(20, grid=-1800, irradiance=600)
    payload, retained = home.published("share")[-1]
    share = Share.from_json(payload)
    assert not retained
    assert (share.community, share.place) == ("elm_street", Place(47.6, 7.7))
    assert (home.setup().community, home.setup().place) == (share.community, share.place)
    assert (share.net_w, share.ghi_wm2, share.metered_s) == (-1800, 600, 40)
    assert (share.imported_wh, share.exported_wh) == (0, pytest.approx(20))
    await home.wait(20, grid=-1800, irradiance=0)
    assert Share.from_json(home.published("share")[-1][0]).ghi_wm2 is None  # it is covered


async def test_a_member_uses_shared_sunlight_and_falls_back_without(home):
    home.model = Model.from_json(sample("model-1")["data"]["document"])
    await home.start(options={"community": {"name": "elm_street"}}, ghi_wm2=[])
    news = CommunityNews("elm_street", "Elm Street", "2026-06", "CHF", 1.25, 400, 10)

    async def hear(news):
        for _ in range(6):
            await home.receive("sunsplit/sites/site1/community", news.to_json())
            await home.wait(10, grid=-1500)
        return home.number("estimated_pv_upper_bound") - home.number("estimated_pv_lower_bound")

    await hear(replace(news, community="oak_lane"))
    assert "ghi_wm2" not in home.setup().inputs
    assert home.state("community_saving") == "unavailable"
    await home.hass.config_entries.async_reload("site1")
    narrow_w = await hear(news)
    assert home.setup().inputs["ghi_wm2"] == (Term("sensor.home_community_irradiance"),)
    assert (home.number("community_irradiance"), home.number("community_saving")) == (400, 1.25)
    assert home.attributes("community_saving")["unit_of_measurement"] == "CHF"
    assert home.state("sunlight_source") == "community"
    assert {Share.from_json(payload).ghi_wm2 for payload, _ in home.published("share")} == {None}
    await home.hass.config_entries.async_reload("site1")
    assert await hear(replace(news, ghi_error_wm2=200)) > narrow_w
    await home.wait(70, grid=-1500)
    assert home.state("community_irradiance") == "unavailable"
    assert home.state("sunlight_source") == "clear_sky"
    assert home.number("estimated_pv_power") >= 1500
    assert "ghi_wm2" in home.setup().inputs


async def test_sunlight_comes_mostly_from_the_nearest_sensor(street):
    await street.add_site("near")
    street.remotes = {
        "ann": Remote("Ann", 0, Place(47.52, 7.6), ghi_wm2=200),
        "bob": Remote("Bob", 0, Place(47.519, 7.6)),
        "far": Remote("Far", 0, Place(47.6, 7.6)),
    }
    await street.found("site1", "near")
    await street.wait(120, grid=0, irradiance=800, near=0)
    assert 750 < float(street.hass.states.get("sensor.near_community_irradiance").state) <= 800
    assert 200 < street.news("bob").ghi_wm2 < 280
    assert 0 < street.news("bob").ghi_error_wm2 < street.news("far").ghi_error_wm2
    assert street.news("ann").ghi_wm2 is None
    street.remotes["ann"].speaks = False
    await street.wait(120, grid=0, irradiance="unavailable", near=0)
    assert street.news("bob").ghi_wm2 is None


async def test_the_kernel_learns_that_the_sensors_agree(street):
    sensors = {
        f"s{n}": Remote(f"S{n}", 0, Place(47.5 + n / 100, 7.6 + n % 2 / 100), ghi_wm2=500)
        for n in range(4)
    }
    street.remotes = sensors | {"bob": Remote("Bob", 0, Place(47.515, 7.62))}
    await street.found()
    await street.wait(60)
    before_wm2, rng = street.news("bob").ghi_error_wm2, np.random.default_rng(0)
    for _ in range(31):
        for sensor in sensors.values():
            sensor.change(ghi_wm2=rng.normal(500, 5))
        await street.wait(60)
    await street.hass.async_block_till_done(wait_background_tasks=True)
    await street.wait(30)
    assert street.entry.runtime_data.sky.kernel != DEFAULT_KERNEL
    assert street.news("bob").ghi_error_wm2 < before_wm2 / 3


async def test_the_forecast_names_who_is_missing_and_goes_stale(street):
    street.remotes["ann"] = Remote("Ann", 0)
    await street.found("site1")
    asked = {"config_entry_id": street.entry.entry_id}
    assert "no forecast yet" in (await street.call("get_forecast", **asked))["detail"]
    now = dt_util.utcnow()
    forecast = CommunityForecast(
        now,
        "From common weather.",
        Coordination(CoordinationState.CONVERGED, rounds=7, grid_w=(50.0,)),
        {"site1": MemberPart.BATTERY, "ann": MemberPart.SILENT},
        CommunitySteps(
            now,
            Band((1.0, 2.0), (0.0, 1.0), (3.0, 4.0)),
            "mint",
            (5.0, 5.0),
            (6.0, 7.0),
            {"North": Band((8.0,), (7.0,), (9.0,))},
        ),
    )
    await street.home.receive("sunsplit/communities/elm_street/forecast", forecast.to_json())
    answer = await street.call("get_forecast", **asked)
    assert [(row["net_w"], row["net_p90_w"]) for row in answer["forecast"]] == [(1, 3), (2, 4)]
    assert [(row["pv_w"], row["demand_w"]) for row in answer["forecast"]] == [(5, 6), (5, 7)]
    north = {"time": "2026-06-10T11:00:00+00:00", "net_w": 8, "net_p10_w": 7, "net_p90_w": 9}
    assert (answer["groups"], answer["method"]) == ({"North": [north]}, "mint")
    assert answer["plan"] == [{"time": "2026-06-10T11:00:00+00:00", "grid_w": 50}]
    assert (answer["missing"], answer["coordination"]["rounds"]) == (["Ann"], 7)
    await street.home.wait(1800, step=1800)
    answer = await street.call("get_forecast", **asked)
    assert answer["forecast"] == []
    assert "out of date" in answer["detail"]


async def test_two_hundred_members_write_few_states_and_small_attributes(street):
    street.remotes = {f"m{n}": Remote(f"{n} {'ü' * 90}", n - 50) for n in range(200)}
    await street.found()
    await street.wait(20, step=10)
    assert street.number("net_power") == sum(range(-50, 150))
    assert street.number("shared_power") == sum(range(51))
    written = []
    street.hass.bus.async_listen("state_changed", written.append)
    for remote in street.remotes.values():
        remote.change(net_w=5)
    street.speak()
    await street.home.settle()
    assert written == []
    await street.home.wait(70)
    assert street.number("silent_members") == 200
    assert len([each for each in written if "elm_street" in each.data["entity_id"]]) < 20
    assert all(len(json_bytes(it.attributes)) < 16000 for it in street.hass.states.async_all())
