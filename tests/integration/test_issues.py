"""Repairs, the yield's binary sensor and diagnostics."""

import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from types import SimpleNamespace

import pytest
from homeassistant.config_entries import ConfigEntryDisabler
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir
from homeassistant.helpers.entityfilter import generate_filter

from custom_components import sunsplit
from custom_components.sunsplit.core.findings import Finding, Kind
from custom_components.sunsplit.core.messages import TrainingState, TrainingStatus
from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.diagnostics import async_get_config_entry_diagnostics
from tests.support import homes

TEXTS = json.loads(
    Path(sunsplit.__file__).with_name("translations").joinpath("en.json").read_bytes()
)
LATE_EVENING = datetime(2026, 6, 1, 22, 30, tzinfo=UTC)
DROP = Finding(Kind.YIELD_DROP, value=0.52, since=LATE_EVENING)
REVERSED = Finding(Kind.REVERSED_SIGN, "net_w")
AUTO_MODEL = Model.from_json(homes.home("plain").model.to_json())
SLOW = {"interval_s": 300}


async def report(home, *findings, state=TrainingState.TRAINED):
    status = TrainingStatus(state, "Read /config/secret.db.", datetime.now(UTC), findings)
    await home.receive("sunsplit/sites/site1/status", status.to_json())


def issues(home):
    return {
        each.translation_key: each
        for each in ir.async_get(home.hass).issues.values()
        if each.domain == "sunsplit"
    }


def text(home, key):
    """Word an issue as the frontend does. A placeholder that is not given raises."""
    texts = TEXTS["issues"][key]
    return "{title}\n{description}".format(**texts).format(
        **issues(home)[key].translation_placeholders
    )


async def test_each_finding_is_a_repair_until_it_is_gone(home):
    await home.start()
    for kind in Kind:
        await report(home, Finding(kind, "net_w", 3.0, LATE_EVENING))
        assert issues(home).keys() == {kind}
        assert text(home, kind).startswith("Home: ")
    await report(home)
    assert not issues(home)


async def test_a_repair_names_the_entity_and_the_local_day(home):
    await home.start(reference_pv1_w=[{"entity_id": "sensor.next_door", "sign": 1}])
    stuck = Finding(Kind.STUCK_SENSOR, "ghi_wm2", since=LATE_EVENING)
    await report(home, stuck, DROP, Finding(Kind.REVERSED_SIGN, "reference_pv1_w"))
    assert "`sensor.irradiance` has been stuck" in text(home, "stuck_sensor")
    assert "Since 2026-06-02, the panels give about 52 %" in text(home, "yield_drop")
    assert "`sensor.next_door` is negative" in text(home, "reversed_neighbour")


async def test_an_ignored_repair_stays_ignored_over_a_reload(home):
    await home.start()
    await report(home, DROP)
    ir.async_ignore_issue(home.hass, "sunsplit", issues(home)["yield_drop"].issue_id, True)
    await home.hass.config_entries.async_reload("site1")
    await report(home, replace(DROP, value=0.5))
    assert issues(home)["yield_drop"].dismissed_version


@pytest.mark.parametrize("disable", [False, True])
async def test_repairs_go_with_their_site(home, disable):
    await home.start()
    await report(home, DROP, REVERSED)
    assert len(issues(home)) == 2
    if disable:
        await home.hass.config_entries.async_set_disabled_by("site1", ConfigEntryDisabler.USER)
    else:
        await home.hass.config_entries.async_remove("site1")
    await home.wait(7200, step=3600)
    assert not issues(home)


async def test_a_trainer_is_silent_after_an_hour_away_or_two_days_without_a_word(home):
    await home.start(options=SLOW)
    await home.wait(3300, step=3300)
    assert not issues(home)
    await home.wait(300, step=300)
    assert "the trainer is silent" in text(home, "silent_trainer")
    await home.trainer(online=True)
    await report(home)
    await home.wait(47 * 3600, step=47 * 3600)
    assert not issues(home)
    await home.wait(7200, step=3600)
    assert issues(home).keys() == {"silent_trainer"}


async def test_a_refused_model_is_a_repair_until_a_good_one_comes(home):
    await home.start()
    await home.receive("sunsplit/sites/site1/model", {"version": 2})
    assert "model has format 2" in text(home, "model_refused")
    await home.receive_model()
    assert not issues(home)


async def test_an_input_that_the_recorder_excludes(home, monkeypatch):
    recorder = SimpleNamespace(entity_filter=generate_filter([], [], [], ["sensor.irradiance"]))
    monkeypatch.setattr("homeassistant.components.recorder.get_instance", lambda _: recorder)
    home.hass.config.components.add("recorder")
    await home.start(options=SLOW)
    assert "does not keep `sensor.irradiance`." in text(home, "not_recorded")
    recorder.entity_filter = None
    await home.wait(300, step=300)
    assert not issues(home)


async def test_the_disabled_sensor_of_a_topic_is_not_recorded(home):
    await home.start(net_w=[{"topic": "meter", "path": "", "unit": "W", "sign": 1}])
    er.async_get(home.hass).async_update_entity(
        "sensor.home_grid_input_1", disabled_by=er.RegistryEntryDisabler.USER
    )
    await home.wait(300, step=300)
    assert "sensor.home_grid_input_1" in text(home, "not_recorded")


async def test_the_yield_drop_sensor_is_off_only_where_a_drop_would_show(home):
    def state():
        return home.hass.states.get("binary_sensor.home_yield_drop")

    await home.start()
    await report(home)
    assert state().state == "unknown"
    await home.receive("sunsplit/sites/site1/model", AUTO_MODEL.to_json())
    assert state().state == "off"
    await report(home, DROP)
    assert state().state == "on"
    assert (state().attributes["since"], state().attributes["yield_percent"]) == (LATE_EVENING, 52)
    await report(home, REVERSED)
    assert state().state == "off"


async def test_the_last_training_is_when_the_model_was_made(home):
    await home.start()
    await report(home)
    await home.wait(60, step=60)
    await report(home, state=TrainingState.FAILED)
    assert home.state("last_training") == "2026-06-10T11:00:00+00:00"


async def test_diagnostics_tell_of_the_site_but_not_where_or_whose_it_is(home):
    home.model = AUTO_MODEL
    topic = {"topic": "meters/key-4711", "path": "", "unit": "kW", "sign": -1}
    await home.start(net_w=[topic], ghi_wm2=[{"entity_id": "sensor.elm_road_9", "sign": 1}])
    await report(home, DROP)
    shown = await async_get_config_entry_diagnostics(home.hass, home.entry)
    assert shown["inputs"][0] == {
        "input": "net_w",
        "sign": -1,
        "mean": None,
        "source": "topic",
        "unit": "kW",
    }
    assert shown["training"]["findings"] == [{"kind": "yield_drop", "input": None, "value": 0.52}]
    assert sum(each["kwp"] for each in shown["model"]["orientations"]) == pytest.approx(6, rel=0.2)
    for hidden in ("47.5", " 7.6,", "itude", "Zurich", "4711", "elm_road", "secret", "Home", ":00"):
        assert hidden not in json.dumps(shown)
