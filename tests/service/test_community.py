"""Two trainers exchange a community's messages, with real forecasters and solvers."""

import json
import shutil
from collections import deque
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sunsplit.core.community_forecast import CommunityForecast
from sunsplit.core.community_setup import CommunitySetup, GroupSetup, MemberSetup, VoltageLimit
from sunsplit.core.conditions import Conditions, PricePeriod
from sunsplit.core.equipment import BatterySetup
from sunsplit.core.messages import Term, TrainingStatus, TrainRequest
from sunsplit.core.outlook import SiteForecast, SitePlan
from sunsplit.history.archive import Archive
from sunsplit.history.database import database_url
from sunsplit.service import forecasts
from sunsplit.service.board import Board
from sunsplit.service.community import Communities, member, run
from sunsplit.service.history import History
from sunsplit.service.jobs import LULL, Jobs
from sunsplit.service.link import Message
from sunsplit.service.store import Store
from sunsplit.service.trainer import Trainer
from tests.service.test_trainer import SETUP
from tests.support.recorder import RecorderDatabase
from tests.support.site import START_S, simulate
from tests.support.trainer_process import Watcher, serving

HOUR = timedelta(hours=1)
START = datetime.fromtimestamp(START_S, UTC) + timedelta(days=3, hours=20)
LIMIT_W = 4000
HOME = replace(SETUP, battery=BatterySetup(8000, 4000, 4000), community="lane")
FLAT = replace(HOME, name="Flat", inputs={"net_w": (Term("sensor.flat"),)}, has_pv=False)
NEW = replace(HOME, name="New", inputs={"net_w": (Term("sensor.absent"),)})
MEMBERS = MemberSetup("home", "Home", "block"), MemberSetup("flat", "Flat", "block")
FORECAST = "sunsplit/communities/lane/forecast"


def prices(now, hours=12):
    """Only the present hour and the next are cheap, so every battery wants to charge in them."""
    times = [now.replace(minute=0, second=0, microsecond=0) + n * HOUR for n in range(hours)]
    return tuple(
        PricePeriod(time, time + HOUR, 0.1 if n < 2 else 0.4, 0.05) for n, time in enumerate(times)
    )


def lane(now, **changes):
    groups = (GroupSetup("block", import_limit_w=LIMIT_W),)
    return replace(CommunitySetup("Lane", "UTC", MEMBERS, groups, prices=prices(now)), **changes)


def record(database, start_s):
    site = simulate(days=4, start_s=start_s)
    database.add_readings(site.readings)
    flat_w = 1200 + site.demand_w[::-1] / 5
    database.add_states("sensor.flat", zip(site.readings.time_s, flat_w, strict=True), "W")


class Street:
    """The hub's trainer serves all sites but the flat, whose own sees only the flat's topics."""

    def __init__(self, folder, database):
        self.folder, self.database, self.now = folder, database, START
        self.sent, self._queue, self.tamper = [], deque(), lambda topic, payload: payload
        self.hub, self.remote = self.trainer("hub"), self.trainer("remote")

    def trainer(self, name):
        folder = self.folder / name
        store = Store(folder)
        history = History(lambda: database_url(self.database.address), Archive(folder / "a.db"))
        trainer, board = Trainer(store, history, self.publish), Board(history)
        jobs = Jobs(trainer, Communities(trainer, self.publish, self.publish, board, folder))
        jobs.board = board
        return jobs

    def publish(self, topic, payload):
        if (payload := self.tamper(topic, payload)) is not None:
            self.sent.append((topic, payload))
            self._queue.append(Message(topic, payload.encode()))

    def site(self, site_id, channel, document):
        self.publish(f"sunsplit/sites/{site_id}/{channel}", document.to_json())

    def join(self, site_id, setup, soc_percent=0):
        self.site(site_id, "conditions", Conditions(self.now, (), prices(START), soc_percent))
        self.site(site_id, "setup", setup)

    def set_up(self, **changes):
        self.publish("sunsplit/communities/lane/setup", lane(START, **changes).to_json())

    def deliver(self):
        while self._queue:
            message = self._queue.popleft()
            is_remote = message.topic.startswith("sunsplit/sites/flat/")
            if is_remote:
                self.remote.receive(message, self.now)
            if not is_remote or message.topic.endswith("/offer"):
                self.hub.receive(message, self.now)

    def settle(self, **later):
        """Let time pass and all work be done."""
        self.deliver()
        self.now += timedelta(**later) or 2 * LULL
        idle_turns = 0
        while idle_turns < 3:
            self.deliver()
            has_worked = self.hub.do_next(self.now) | self.remote.do_next(self.now)
            idle_turns = 0 if has_worked or self._queue else idle_turns + 1

    def latest(self, site_id, channel):
        return dict(self.sent).get(f"sunsplit/sites/{site_id}/{channel}")

    def plans(self):
        return [SitePlan.from_json(self.latest(site_id, "plan")) for site_id in ("home", "flat")]

    def peak_w(self):
        return np.sum([plan.steps.grid_w for plan in self.plans()], axis=0).max()

    def forecast(self):
        return CommunityForecast.from_json(dict(self.sent)[FORECAST])

    def state(self):
        return self.forecast().coordination.state


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    """The trained sites' folders, and their forecasters: the slow part, which is done once."""
    folder = tmp_path_factory.mktemp("street")
    street = Street(folder / "data", RecorderDatabase(str(folder / "recorder.db")))
    record(street.database, START_S)
    street.join("home", HOME)
    street.join("flat", FLAT)
    street.settle()
    advisers = street.remote._trainer.adviser("flat"), street.hub._trainer.adviser("home")
    return street, [adviser._forecaster._forecaster for adviser in advisers]


@pytest.fixture
def street(learned, tmp_path, monkeypatch):
    first, forecasters = learned
    shutil.copytree(first.folder, tmp_path / "data")
    monkeypatch.setattr(
        forecasts, "train_forecaster", lambda _, model, *__: forecasters[model.total_kwp > 0]
    )
    street = Street(tmp_path / "data", first.database)
    street.join("home", HOME)
    street.join("flat", FLAT)
    street.settle()
    street.own_plans = street.plans()
    return street


def losing(words, site_id="flat", instead=None):
    return lambda topic, payload: (
        instead if f"/{site_id}/" in topic and words in payload else payload
    )


def test_a_site_without_pv_has_no_roof_and_a_forecast_of_its_meter(learned):
    street, _ = learned
    assert TrainingStatus.from_json(street.latest("flat", "status")).state == "trained"
    assert street.latest("flat", "model") is None
    steps = SiteForecast.from_json(street.latest("flat", "forecast")).steps
    assert not any(steps.pv.p90_w)
    assert steps.net.expected_w == steps.demand.expected_w
    assert np.mean(steps.net.expected_w) == pytest.approx(1300, rel=0.1)


def test_agreed_plans_keep_a_limit_that_the_own_plans_break(street):
    assert street.peak_w() > 1.5 * LIMIT_W
    street.set_up()
    street.settle()
    made = street.forecast()
    assert (street.state(), made.detail, made.coordination.detail) == ("converged", "", "")
    assert 0.95 * LIMIT_W < street.peak_w() <= LIMIT_W + 2
    total_w = np.sum([plan.steps.grid_w for plan in street.plans()], axis=0)
    assert made.coordination.grid_w == pytest.approx(total_w, abs=2)
    assert made.members == {"home": "battery", "flat": "battery"}
    own = [SiteForecast.from_json(street.latest(key, "forecast")) for key in made.members]
    net_w = np.sum([each.steps.net.expected_w for each in own], axis=0)
    assert made.steps.net.expected_w == pytest.approx(net_w)
    assert made.steps.pv_w == pytest.approx(own[0].steps.pv.expected_w, abs=1)
    assert made.steps.groups == {"block": made.steps.net}
    assert np.less(made.steps.net.p10_w, made.steps.net.p90_w).all()
    assert street.hub.board.communities["lane"].forecast.coordination == made.coordination
    assert set(json.loads(street.latest("flat", "offer"))) == {
        *("version", "community", "kind", "run", "round", "count", "grid_w")
    }

    agreed = street.plans()
    street.join("flat", FLAT, soc_percent=10)
    street.settle(minutes=5)
    assert street.plans() == agreed
    street.settle(minutes=10)
    assert street.forecast().steps.start == street.plans()[1].steps.start == START + HOUR / 4
    assert (street.state(), street.peak_w() <= LIMIT_W + 2) == ("converged", True)

    street.join("flat", replace(FLAT, community=None))
    street.settle()
    assert "Coordinated" not in street.plans()[1].detail
    street.publish("sunsplit/communities/lane/setup", "")
    street.settle()
    assert (dict(street.sent)[FORECAST], street.hub.board.communities) == ("", {})


def test_the_band_is_widened_by_misses_that_outlast_a_restart(street):
    street.set_up(prices=())
    street.settle()
    plain = street.forecast().steps.net
    street.settle(minutes=15)
    rows = simulate(days=4).readings
    first = (rows.time_s >= START.timestamp()) & (rows.time_s < START.timestamp() + 900)
    flat_w = 1200 + simulate(days=4).demand_w[::-1] / 5
    error_w = np.mean((rows.balance_w() + flat_w)[first]) - plain.expected_w[0]
    reach_w = (plain.p90_w if error_w > 0 else plain.p10_w)[0] - plain.expected_w[0]
    path = street.folder / "hub/communities/lane.json"
    stored = json.loads(path.read_text())
    assert stored["misses"] == pytest.approx([error_w / reach_w], abs=0.02)

    plain = street.forecast().steps.net
    path.write_text(json.dumps(stored | {"count": 96, "misses": [1.5] * 96}))
    street.hub = street.trainer("hub")
    street.join("home", HOME)
    street.settle()
    street.set_up(prices=())
    street.settle()
    wide = street.forecast().steps.net
    assert wide.expected_w == plain.expected_w
    for edge in "p10_w", "p90_w":
        reach_w = np.subtract(getattr(plain, edge), plain.expected_w)
        assert getattr(wide, edge) == pytest.approx(plain.expected_w + 1.5 * reach_w, abs=2)
    assert json.loads(path.read_text())["count"] == 96
    street.publish("sunsplit/communities/lane/setup", "")
    street.settle()
    assert not path.exists()


def test_a_step_is_reported_only_once_it_is_recorded_to_its_end(street):
    forecaster = street.remote._trainer.adviser("flat")._forecaster
    starts = [START - n * HOUR / 4 for n in range(8, 0, -1)]
    offered = json.loads(street.latest("flat", "offer"))["measured"]
    assert [each["start"] for each in offered] == [start.isoformat() for start in starts]
    forecaster.forecast((), (), START + HOUR / 6)
    assert list(forecaster.measured_w(START + HOUR / 4)) == starts[1:]


def test_a_voltage_limit_is_kept(street):
    far_end = VoltageLimit("far end", {"home": 1.0, "flat": 2.0}, 7, 7)
    street.set_up(groups=(GroupSetup("block"),), voltage_limits=(far_end,))
    street.settle()
    before, after = (
        (np.array([1, 2]) @ [plan.steps.grid_w for plan in plans]).max() / 1000
        for plans in (street.own_plans, street.plans())
    )
    assert after <= 7.01 < 10 < before


@pytest.mark.parametrize("instead", [None, '{"version": 1, "community": "lane", "count": 0}'])
def test_a_member_that_stops_answering_is_named_and_all_fall_back(street, instead):
    street.tamper = losing('"reply"', instead=instead)
    street.set_up()
    street.settle()
    assert FORECAST not in dict(street.sent)
    street.settle(seconds=61)
    assert (street.state(), street.forecast().members["flat"]) == ("dropped_out", "dropped_out")
    assert "No answer came from Flat" in street.forecast().coordination.detail
    assert "pass the power limit of block" in street.forecast().coordination.detail
    assert street.plans() == street.own_plans
    street.settle(minutes=3)
    assert (street.state(), street.forecast().members["flat"]) == ("converged", "dropped_out")
    assert street.plans()[1] == street.own_plans[1]
    assert street.peak_w() < np.sum([it.steps.grid_w[0] for it in street.own_plans]) - 3000


def test_slow_rounds_time_out_and_an_earlier_agreement_is_given_up(street, monkeypatch):
    street.set_up()
    street.settle()
    advance = run.Run._advance

    def slowly(it, now):
        street.now += timedelta(minutes=3)
        advance(it, street.now)

    monkeypatch.setattr(run.Run, "_advance", slowly)
    street.set_up(groups=(GroupSetup("block", import_limit_w=LIMIT_W - 500),))
    street.settle(minutes=1)
    assert street.state() == "timed_out"
    assert street.peak_w() > 1.5 * LIMIT_W
    assert not any("Coordinated" in plan.detail for plan in street.plans())


def test_without_a_verdict_in_time_the_own_plan_stands(street):
    held = []
    street.tamper = lambda topic, text: held.append((topic, text)) if "verdict" in text else text
    street.set_up()
    street.settle()
    assert (street.state(), street.plans(), len(held)) == ("converged", street.own_plans, 2)
    street.tamper = lambda _, text: text
    for message in held:
        street.publish(*message)
    street.tamper = losing('"community"')
    street.settle(minutes=15)
    assert not any("Coordinated" in text for _, text in street.sent)


def test_members_with_nothing_to_give_hold_nobody_up(street):
    street.join("new", NEW)
    street.join("flat", replace(FLAT, battery=None))
    street.settle(minutes=1)
    street.set_up(members=(*MEMBERS, MemberSetup("new", "New"), MemberSetup("gone", "Gone")))
    street.settle()
    street.settle(seconds=91)
    made = street.forecast()
    assert list(made.members.values()) == ["battery", "forecast", "no_forecast", "silent"]
    assert "New (no forecast), Gone (silent)" in made.detail
    assert (street.state(), made.coordination.detail) == ("converged", "")
    assert max(made.coordination.grid_w) <= LIMIT_W + 1
    street.settle(minutes=14)
    assert street.forecast().steps.start == START + HOUR / 4


def test_a_site_answers_only_the_community_that_it_joined(street):
    street.join("flat", replace(FLAT, community="other"))
    street.settle()
    street.sent.clear()
    street.set_up()
    street.settle()
    street.settle(seconds=91)
    assert street.latest("flat", "signal")
    assert (street.latest("flat", "offer"), street.forecast().members["flat"]) == (None, "silent")


def test_errors_on_either_side_cost_only_the_common_plan(street, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(run, "Coordinator", lambda *_, **__: 1 / 0)
        street.set_up()
        street.settle()
    assert "ZeroDivisionError" in street.forecast().coordination.detail
    assert street.forecast().steps
    street.set_up(prices=())
    street.settle(minutes=1)
    assert "no price" in street.forecast().coordination.detail
    monkeypatch.setattr(member._Session, "answer", lambda *_: 1 / 0)
    street.set_up()
    street.settle(minutes=1)
    assert (street.state(), street.plans()) == ("dropped_out", street.own_plans)


def test_trainings_wait_for_the_rounds(street):
    street.set_up()
    street.site("home", "train", TrainRequest())
    street.settle()
    order = [text for _, text in street.sent if '"round"' in text or '"training"' in text]
    first_round = next(n for n, text in enumerate(order) if '"round"' in text)
    assert ['"training"' in text for text in order[first_round:]][-2:] == [False, True]
    assert sum('"training"' in text for text in order[first_round:]) == 1


def test_on_a_real_broker(broker, database, tmp_path):
    now = datetime.now(UTC)
    record(database, now.timestamp() // 300 * 300 - 4 * 86400)
    flags = "--broker", broker.url, "--database", database.address, "--data-dir", tmp_path / "data"
    with Watcher(broker) as watcher:
        watcher.publish("sunsplit/sites/flat/setup", FLAT.to_json())
        watcher.publish(
            "sunsplit/sites/flat/conditions", Conditions(now, (), prices(now), 0).to_json()
        )
        watcher.publish("sunsplit/communities/lane/setup", lane(now, members=MEMBERS[1:]).to_json())
        with serving(tmp_path / "log", *flags):
            watcher.wait("lane/forecast", b"converged")
            plan = SitePlan.from_json(watcher.wait("flat/plan", b"Coordinated").payload)
    assert max(plan.steps.grid_w) <= LIMIT_W + 1
    with Watcher(broker) as latecomer:
        assert latecomer.wait("lane/forecast").retain
        assert not any(topic.endswith(("signal", "offer")) for topic in latecomer.latest)
    assert "Traceback" not in (tmp_path / "log").read_text()
