"""Files as each format was first written. Never edit a sample: add one for a new version."""

import json
import shutil
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.sunsplit.community.layout import members_by_group
from custom_components.sunsplit.inputs.sources import EntitySource, TopicSource, read_sources
from custom_components.sunsplit.options import Options
from custom_components.sunsplit.site.announcement import site_setup
from sunsplit.core.conditions import WeatherRow
from sunsplit.core.messages import Term
from sunsplit.history.archive import Archive, Progress, Source
from sunsplit.history.series import GAP, UNRECORDED, Series
from sunsplit.service.community.track_record import TrackRecord
from sunsplit.service.store import Store

SAMPLES = Path(__file__).with_name("samples")
T = 1_775_001_600


def sample(name):
    return json.loads((SAMPLES / f"{name}.json").read_text(encoding="utf-8"))


def assert_is_the_sample(model):
    assert model.total_kwp == pytest.approx(6.4254)
    assert model.trained_at == datetime(2026, 4, 11, tzinfo=UTC)
    assert model.fusion is not None


@pytest.mark.parametrize("expected_lingering_timers", [True])
async def test_an_entry_with_its_model_and_totals(
    hass, hass_storage, enable_custom_integrations, mqtt_mock, expected_lingering_timers
):
    for stored in map(sample, ("model-1", "totals-1")):
        hass_storage[stored["key"]] = stored
    entry = MockConfigEntry(domain="sunsplit", entry_id="site1", **sample("entry-1"))
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup("site1")
    await hass.async_block_till_done()

    assert set(read_sources(entry.data)) == {
        EntitySource("net_w", "sensor.import"),
        EntitySource("net_w", "sensor.export", -1),
        TopicSource("battery_w", "clamp", "power_a", "W", -1, "energy_flow_a"),
        TopicSource("ghi_wm2", "weather", "solarradiation", "W/m²"),
        EntitySource("reference_pv2_w", "sensor.neighbour"),
    }
    assert Options.from_stored(entry.options) == Options("c", 30, 2, 20)
    assert site_setup(hass, entry).inputs["battery_w"][0].entity_id == "sensor.home_battery_input_1"
    assert_is_the_sample(entry.runtime_data.model)
    for name, kwh in {"estimated_pv": 1234.5, "masked_demand": 2345.6}.items():
        shown = hass.states.get(f"sensor.home_{name}_energy").state
        assert float(shown) == pytest.approx(kwh, abs=0.001)
    assert await hass.config_entries.async_unload("site1")


@pytest.mark.parametrize("expected_lingering_timers", [True])
async def test_an_entry_with_a_plant_and_what_it_has_learned(
    hass, hass_storage, enable_custom_integrations, mqtt_mock, expected_lingering_timers
):
    for stored in map(sample, ("nowcast-1", "plant-1", "totals-1-plant")):
        hass_storage[stored["key"]] = stored
    entry = MockConfigEntry(domain="sunsplit", entry_id="site2", **sample("entry-1-plant"))
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup("site2")
    await hass.async_block_till_done()

    setup, chain = site_setup(hass, entry), entry.runtime_data.chain
    assert (setup.nowcast.horizons_s, setup.nowcast.confidence) == ((120, 600), 0.9)
    assert (setup.plant.modules_in_series, setup.agent.min_power_factor) == (12, 0.9)
    assert setup.inputs["setpoint_w"][0].entity_id == "number.limit"
    assert setup.inputs["reference_pv8_w"][0].entity_id == "sensor.home_plant_sunlight"
    assert chain.plant.fit.voltage_scale == pytest.approx(1, abs=0.01)
    assert chain.agent.tracking.confidence == 0.9
    ahead = chain.lookahead.update(T, 10, {"pv_w": 3000}, None)
    assert ahead["pv_lower_bound_in_2_min"] < 3000 < ahead["pv_upper_bound_in_10_min"]
    assert float(hass.states.get("sensor.home_curtailed_energy").state) == pytest.approx(45.6)
    assert await hass.config_entries.async_unload("site2")


@pytest.mark.parametrize("expected_lingering_timers", [True])
async def test_a_community_with_its_ledger(
    hass, hass_storage, enable_custom_integrations, mqtt_mock, expected_lingering_timers
):
    stored = sample("ledger-1")
    hass_storage[stored["key"]] = stored
    entry = MockConfigEntry(domain="sunsplit", entry_id="hub1", **sample("community-1"))
    entry.add_to_hass(hass)
    assert await hass.config_entries.async_setup("hub1")
    await hass.async_block_till_done()

    hub = entry.runtime_data
    assert members_by_group(hub.layout) == {"North": ["bob", "ann"], "Block": ["ann"]}
    assert hub.layout.voltage_limits[0].drop_v_per_kw == {"ann": 0.4}
    assert hass.states.get("sensor.elm_street_shared_energy").state == "12.0"
    assert hub.ledger.to_stored()["counters"] == sample("ledger-1")["data"]["counters"]
    # The interval that was still open adds 0.5 kWh and 0.10 to the saving.
    assert hub.ledger.close(stored["data"]["closed_s"] + 1800)
    statement = await hass.services.async_call(
        "sunsplit", "get_statement", {"month": "2026-06"}, blocking=True, return_response=True
    )
    assert (statement["saving"], statement["members"][0]["import_kwh"]) == (2.5, 12.5)
    assert await hass.config_entries.async_unload("hub1")


def test_the_trainers_site_file(tmp_path):
    store = Store(tmp_path)
    shutil.copy(SAMPLES / "site-1.json", tmp_path / "sites/home.json")
    record = store.load("home")
    assert record.setup.inputs["net_w"] == (Term("sensor.import"), Term("sensor.export", -1))
    assert (record.setup.time_zone, record.status.state) == ("Europe/Zurich", "trained")
    assert_is_the_sample(record.model)


def test_the_trainers_site_file_with_a_nowcast_and_a_plant(tmp_path):
    store = Store(tmp_path)
    shutil.copy(SAMPLES / "site-1-plant.json", tmp_path / "sites/home.json")
    record = store.load("home")
    setup, nowcast, plant = record.setup, record.lessons.nowcast, record.lessons.plant
    assert (setup.plant.modules_in_series, setup.agent.rated_va) == (12, 6000)
    assert (setup.wants_available, record.lessons.status.state) == (True, "trained")
    assert nowcast.pv.setup == nowcast.available.setup == setup.nowcast
    assert plant.fit_for(setup.plant).voltage_scale == pytest.approx(1, abs=0.01)
    assert plant.tracking.confidence == 0.9
    assert record.model.total_kwp == pytest.approx(6, rel=0.15)


def test_the_trainers_past_weather(tmp_path):
    store = Store(tmp_path)
    shutil.copy(SAMPLES / "weather-1.json", tmp_path / "weather/home.json")
    assert store.load_weather("home") == (
        WeatherRow(datetime(2026, 4, 1, 9, tzinfo=UTC), 40, 12.5, 480),
        WeatherRow(datetime(2026, 4, 1, 10, tzinfo=UTC), temp_c=-3),
    )


def test_a_communitys_track_record(tmp_path):
    record = TrackRecord(Path(shutil.copy(SAMPLES / "track-record-1.json", tmp_path)))
    start = datetime(2026, 4, 1, 21, 45, tzinfo=UTC)
    record.score({"ann": {start: 900}, "bob": {start: 700}})
    assert record.misses == [0.25, 1.75, 1.5]


def test_the_archive_is_read_and_added_to(tmp_path):
    archive = Archive(Path(shutil.copy(SAMPLES / "archive-1.db", tmp_path)))
    source = Source("sensor.import", "W")
    assert archive.progress(source) == (T + 180, T + 14400)
    assert archive.marks("W") == {"sensor.import": (7, T + 190.25)}
    for step_s in (60, 300, 3600):
        archive.write(source, [Series(T + 4 * step_s, step_s, np.array([9.0]))], Progress())
        means = archive.read(source, step_s, T, T + 5 * step_s)
        assert_array_equal(means, [step_s, GAP, UNRECORDED, -0.5, 9])
