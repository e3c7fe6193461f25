"""The nowcast, the plant and the agent in the running trainer, on a real database."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sunsplit.core.agent.setup import AgentSetup
from sunsplit.core.messages import SiteSetup, Term, TrainRequest
from sunsplit.core.model import Model
from sunsplit.core.nowcast.message import SiteNowcast
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.core.plant_message import SitePlant
from sunsplit.service import minutes as minutes_module
from sunsplit.service import site as site_module
from sunsplit.service.store import Store
from tests.service.test_trainer import SETUP, Bench
from tests.support import plant as plants
from tests.support.site import START_S, simulate

READINGS = simulate(days=4, step_s=60).readings


def plant_readings():
    """Return three days of a plant that is held at 2 kW in every other hour."""
    time_s, sun_wm2, air_c = plants.weather()
    limit_w = np.where(time_s // 3600 % 2, 2000.0, 6000.0)
    rows = plants.simulate(time_s, sun_wm2, air_c, limit_w, noise=1).without("temp_c")
    columns = {**rows.columns, "setpoint_w": limit_w}
    return replace(rows, time_s=time_s - time_s[0] + START_S, columns=columns)


PLANT_READINGS = plant_readings()
WITH_PLANT = replace(
    SETUP,
    inputs=SETUP.inputs | {name: (Term(f"sensor.{name}"),) for name in PLANT_READINGS.columns},
    plant=plants.SETUP,
    agent=AgentSetup(6000),
    wants_available=True,
)


def nowcast(bench):
    return SiteNowcast.from_json(bench.retained("nowcast"))


def plant(bench):
    return SitePlant.from_json(bench.retained("plant"))


def train(bench, setup, *readings):
    for each in readings:
        bench.database.add_readings(each)
    bench.send("setup", setup)
    assert bench.trainings() == 1


def fail(*_):
    raise ZeroDivisionError


@pytest.fixture
def bench(tmp_path, database):
    return Bench(tmp_path, database)


def test_the_setup_is_read_as_it_was_written():
    setup = replace(WITH_PLANT, nowcast=NowcastSetup((120,), 0.9))
    assert SiteSetup.from_json(setup.to_json()) == setup
    assert not {"nowcast", "plant", "agent", "wants_available"} & set(json.loads(SETUP.to_json()))


def test_a_usual_site_gets_a_nowcast_and_a_changed_one_at_once(bench):
    train(bench, SETUP, READINGS)
    usual = nowcast(bench)
    assert (bool(usual.pv), usual.available, bench.retained("plant")) == (True, None, None)
    assert bench.status().detail.endswith("days of history.")
    train(bench, replace(SETUP, nowcast=NowcastSetup((120,), 0.8), wants_available=True))
    assert nowcast(bench).pv.to_fields() != usual.pv.to_fields()
    assert nowcast(bench).available.to_fields() == nowcast(bench).pv.to_fields()
    train(bench, replace(SETUP, has_pv=False))
    assert bench.retained("nowcast") == ""


def test_a_plant_leaves_the_roof_as_it_is_and_is_stored_republished_and_cleared(bench):
    train(bench, SETUP, READINGS, PLANT_READINGS)
    alone = Model.from_json(bench.retained("model"))
    train(bench, WITH_PLANT)
    assert Model.from_json(bench.retained("model")).alpha_kwp == alone.alpha_kwp
    learned = plant(bench)
    assert learned.fit_for(plants.SETUP).voltage_scale == pytest.approx(1, abs=0.01)
    assert learned.fit_for(replace(plants.SETUP, strings=3)) is None
    assert max(learned.tracking.p_error_w.high) < 50
    assert (learned.problem, learned.detail) == (None, "")
    assert nowcast(bench).available.to_fields() != nowcast(bench).pv.to_fields()

    before = dict(bench.sent)
    bench.restart()
    bench.send("setup", WITH_PLANT, retained=True)
    assert bench.trainings(hours=4) == 0
    assert dict(bench.sent) == before
    train(bench, SETUP)
    assert (bench.retained("plant"), nowcast(bench).available) == ("", None)
    bench.send("setup", b"")
    assert bench.retained("nowcast") == ""


def test_a_plant_needs_no_roof_and_a_wrong_count_is_named(bench, monkeypatch):
    train(bench, WITH_PLANT, PLANT_READINGS)
    assert bench.status().state == "waiting_for_data"
    assert None not in (plant(bench).fit, plant(bench).tracking, nowcast(bench).available)
    assert nowcast(bench).pv is None
    train(bench, replace(WITH_PLANT, has_pv=False))
    assert plant(bench).fit

    monkeypatch.setattr(site_module, "train", fail)
    train(bench, replace(WITH_PLANT, plant=replace(plants.SETUP, modules_in_series=15)))
    assert (plant(bench).fit, plant(bench).tracking, bench.retained("nowcast")) == (None, None, "")
    assert "12 would fit" in plant(bench).problem
    assert bench.status().state == "failed"
    assert plant(bench).problem in bench.status().detail


def test_an_error_in_one_part_keeps_its_last_result_and_stops_no_other(bench, monkeypatch):
    train(bench, WITH_PLANT, READINGS, PLANT_READINGS)
    fit = plant(bench).fit
    monkeypatch.setattr(minutes_module, "fit_plant", fail)
    bench.send("train", TrainRequest())
    assert bench.trainings(minutes=5) == 1
    assert bench.status().state == "trained"
    assert "Available power: Unexpected ZeroDivisionError" in bench.status().detail
    assert (plant(bench).fit, nowcast(bench).trained_at) == (fit, bench.now)
    assert "ZeroDivisionError" in plant(bench).problem


def test_too_few_minutes_are_tried_again_within_hours_without_the_roof(bench):
    for column, values in READINGS.columns.items():
        means = values.reshape(-1, 5).mean(axis=1)
        bench.database.add_statistics(f"sensor.{column}", 300, START_S, means, None)
    bench.now = datetime.fromtimestamp(START_S, UTC) + timedelta(days=3, hours=16)
    train(bench, SETUP)
    first = bench.status()
    assert (first.state, bench.retained("nowcast")) == ("trained", None)
    assert "Next-minute bounds: " in first.detail
    bench.database.add_readings(READINGS)
    assert bench.trainings(hours=2) == 0
    assert bench.retained("nowcast") is None
    assert bench.trainings(hours=1) == 0
    assert nowcast(bench).pv
    assert bench.status() == replace(first, detail=first.detail.partition(" Next-minute")[0])


@pytest.mark.parametrize("lessons", [{}, {"nowcast": {"version": 1, "pv": "damaged"}}])
def test_a_record_without_a_sound_nowcast_keeps_its_model_and_gets_one(bench, lessons):
    train(bench, SETUP, READINGS)
    path, model = bench.folder / "sites/home.json", bench.retained("model")
    stored = json.loads(path.read_text())
    old = {key: stored[key] for key in ("version", "setup", "status", "model")}
    path.write_text(json.dumps(old | lessons))
    bench.restart()
    bench.send("setup", SETUP, retained=True)
    assert bench.trainings() == 0
    assert bench.retained("model") == model
    assert nowcast(bench).pv
    assert Store(bench.folder).load("home").lessons.nowcast.to_json() == bench.retained("nowcast")
