"""The trainer on a real database with real fits, under a clock that the test moves."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from sunsplit.core.messages import SiteSetup, Term, TrainingStatus, TrainRequest
from sunsplit.core.model import Model
from sunsplit.history.archive import Archive, Source
from sunsplit.history.database import database_url
from sunsplit.service import site as site_module
from sunsplit.service.history import History
from sunsplit.service.link import Connected, Message
from sunsplit.service.store import Store
from sunsplit.service.trainer import Trainer
from tests.support.recorder import INPUTS
from tests.support.site import BASEL, START_S, simulate

SETUP = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS, "a")
READINGS = simulate(days=4).readings


class Bench:
    def __init__(self, folder, database):
        self.folder, self.database = folder, database
        self.now = datetime.fromtimestamp(START_S, UTC) + timedelta(days=3, hours=20)
        self.restart()

    def restart(self):
        self.sent = []
        self.archive = Archive(self.folder / "archive.db")
        history = History(lambda: database_url(self.database.address), self.archive)
        self.trainer = Trainer(Store(self.folder), history, self.publish)

    def publish(self, topic, payload):
        if topic.startswith("sunsplit/sites/"):
            self.sent.append((topic, payload))

    def send(self, channel, document, site="home", retained=False):
        payload = document if isinstance(document, bytes) else document.to_json().encode()
        message = Message(f"sunsplit/sites/{site}/{channel}", payload, retained)
        self.trainer.receive(message, self.now)

    def trainings(self, **later):
        """Let time pass and the work be done, and count the trainings."""
        self.now += timedelta(**later)
        first = len(self.sent)
        while self.trainer.work(self.now):
            pass
        return sum('"state":"training"' in payload for _, payload in self.sent[first:])

    def retained(self, channel, site="home"):
        return dict(self.sent).get(f"sunsplit/sites/{site}/{channel}")

    def status(self, site="home"):
        return TrainingStatus.from_json(self.retained("status", site))


@pytest.fixture
def bench(tmp_path, database):
    return Bench(tmp_path, database)


@pytest.fixture
def trained(bench):
    bench.database.add_readings(READINGS)
    bench.send("setup", SETUP)
    assert bench.trainings() == 1
    return bench


def test_a_new_site_gets_its_roof(trained):
    assert trained.status().state == "trained"
    assert Model.from_json(trained.retained("model")).total_kwp == pytest.approx(6, rel=0.15)


def test_hourly_statistics_alone_give_a_model(bench):
    for column, values in simulate(days=30, start_s=START_S - 27 * 86400).readings.columns.items():
        hourly = values.reshape(-1, 12).mean(axis=1)
        bench.database.add_statistics(f"sensor.{column}", 3600, START_S - 27 * 86400, hourly, None)
    bench.send("setup", replace(SETUP, method="auto"))
    bench.trainings()
    assert Model.from_json(bench.retained("model")).total_kwp == pytest.approx(6, rel=0.25)


def test_it_trains_nightly_and_archives_in_between(trained):
    assert trained.trainings(hours=2) == 0
    progress = trained.archive.progress(Source("sensor.net_w", "W"))
    assert progress.statistics_s == trained.now.timestamp()
    assert trained.trainings(hours=2, minutes=59) == 0
    assert trained.trainings(minutes=1) == 1
    assert trained.trainings(hours=23) == 0


def test_a_restart_republishes_and_catches_up_only_on_a_missed_night(trained):
    model = trained.retained("model")
    for hours, expected in [(1, 0), (60, 1)]:
        trained.restart()
        trained.send("setup", SETUP, retained=True)
        assert trained.retained("model") == model
        assert trained.trainings(hours=hours) == expected


def test_only_a_changed_setup_retrains(trained):
    trained.send("setup", SETUP)
    assert trained.trainings() == 0
    trained.send("setup", replace(SETUP, method="c"))
    assert trained.trainings() == 1
    assert Model.from_json(trained.retained("model")).method == "c"


def test_requests_are_coalesced_and_stale_or_malformed_ones_ignored(trained):
    trained.send("train", TrainRequest(), retained=True)
    trained.send("train", b"\xff now")
    trained.send("train", TrainRequest(), site="unknown")
    assert trained.trainings() == 0
    for _ in range(5):
        trained.send("train", TrainRequest())
    assert trained.trainings() == 1


def test_it_names_what_it_waits_for_and_retries_hourly(bench):
    bench.send("setup", SETUP)
    bench.trainings()
    assert bench.status().state == "waiting_for_data"
    assert "sensor.ghi_wm2" in bench.status().detail
    bench.database.add_readings(READINGS[READINGS.time_s > bench.now.timestamp()])
    assert bench.trainings(minutes=59) == 0
    assert bench.trainings(minutes=1) == 1
    assert "sensor.ghi_wm2" not in bench.status().detail


def test_it_waits_for_the_database(bench):
    bench.database.add_readings(READINGS)
    away = Path(bench.database.address).rename(bench.folder / "away")
    bench.send("setup", SETUP)
    assert bench.trainings() + bench.trainings(seconds=15) == 0
    assert len(bench.sent) == 1
    assert "recorder.db cannot be read" in bench.status().detail
    away.rename(bench.database.address)
    assert bench.trainings(seconds=15) == 1
    assert bench.status().state == "trained"


def test_an_abandoned_database_is_pointed_out(trained):
    trained.trainings(days=5)
    assert "after 2026-04-04" in trained.status().detail


def test_the_retained_model_is_defended_when_the_disk_has_none(trained, monkeypatch):
    good = Model.from_json(trained.retained("model"))
    bad = replace(good, alpha_kwp=tuple(5 * kwp for kwp in good.alpha_kwp))
    monkeypatch.setattr(site_module, "train", lambda *_: bad)
    (trained.folder / "sites/home.json").write_text("{damaged")
    trained.restart()
    trained.send("model", good, retained=True)
    trained.send("setup", SETUP, retained=True)
    assert trained.trainings() == 1
    assert trained.status().state == "kept_previous"
    assert trained.retained("model") == good.to_json()
    assert Store(trained.folder).load("home").model == good


def test_an_empty_setup_forgets_the_site(trained):
    trained.send("setup", b"")
    assert (trained.retained("model"), trained.retained("status")) == ("", "")
    assert not list((trained.folder / "sites").iterdir())
    assert trained.trainings(days=2) == 0


def test_a_site_removed_while_offline_is_not_published_again(trained):
    trained.sent.clear()
    trained.trainer.receive(Connected(), trained.now)
    trained.trainings(days=2)
    assert trained.sent == []


def test_a_newer_record_is_left_untouched(bench):
    path = bench.folder / "sites/home.json"
    path.write_text('{"version": 2}')
    bench.send("setup", SETUP)
    assert bench.trainings() == 0
    assert "update Sunsplit" in bench.status().detail
    assert path.read_text() == '{"version": 2}'


def test_a_model_that_cannot_be_saved_is_still_published(bench, caplog):
    (bench.folder / "sites/home.draft").mkdir()
    bench.database.add_readings(READINGS)
    bench.send("setup", SETUP)
    bench.trainings()
    assert bench.status().state == "trained"
    assert "Cannot save" in caplog.text


def test_bad_sites_do_not_stop_a_good_one(bench, monkeypatch):
    real_train = site_module.train

    def train(history, place, method, time_zone):
        return 1 / 0 if method == "d" else real_train(history, place, method, time_zone)

    monkeypatch.setattr(site_module, "train", train)
    bench.database.add_readings(READINGS)
    bad = {
        "garbled": (b"\xff{", "not valid JSON"),
        "newer": (b'{"version": 9}', "update Sunsplit"),
        "zone": (replace(SETUP, time_zone="Mars/Olympus"), "Mars/Olympus"),
        "path": (replace(SETUP, time_zone="__init__/x"), "time zone"),
        "crash": (replace(SETUP, method="d"), "ZeroDivisionError"),
        "typo": (replace(SETUP, inputs={"net_w": (Term("sensor.typo"),)}), "sensor.typo"),
    }
    for site, (setup, _) in bad.items():
        bench.send("setup", setup, site)
    bench.send("setup", SETUP)
    bench.trainings()
    assert bench.status().state == "trained"
    for site, (_, cause) in bad.items():
        assert cause in bench.status(site).detail
        assert bench.retained("model", site) is None


def with_meter(readings, net_w):
    return replace(readings, columns={**readings.columns, "net_w": net_w})


def findings(bench):
    return [(each.kind, each.column) for each in bench.status().findings]


def test_a_reversed_meter_gives_a_finding_and_no_model_until_it_is_turned_round(bench):
    bench.database.add_readings(with_meter(READINGS, -READINGS.columns["net_w"]))
    bench.send("setup", SETUP)
    bench.trainings()
    assert findings(bench) == [("reversed_sign", "net_w")]
    assert "looks reversed" in bench.status().detail
    assert bench.retained("model") is None
    bench.restart()
    bench.send("setup", SETUP, retained=True)
    assert findings(bench) == [("reversed_sign", "net_w")]
    bench.send("setup", replace(SETUP, inputs={**INPUTS, "net_w": (Term("sensor.net_w", -1),)}))
    bench.trainings()
    assert (bench.status().state, findings(bench)) == ("trained", [])


def test_a_model_outlasts_a_change_to_the_wrong_sign(trained):
    model = trained.retained("model")
    trained.send("setup", replace(SETUP, inputs={**INPUTS, "net_w": (Term("sensor.net_w", -1),)}))
    trained.trainings()
    assert (trained.status().state, trained.retained("model")) == ("kept_previous", model)


def test_lux_as_irradiance_is_found_behind_the_archives_gaps(bench):
    columns = {**READINGS.columns, "ghi_wm2": 120 * READINGS.columns["ghi_wm2"]}
    bench.database.add_readings(replace(READINGS, columns=columns))
    bench.send("setup", SETUP)
    bench.trainings()
    assert findings(bench) == [("lux_read_as_irradiance", "ghi_wm2")]


def test_a_meter_that_comes_back_is_noticed_within_the_hour(trained):
    trained.trainings(days=2, hours=8)
    assert findings(trained) == [("stuck_sensor", "net_w")]
    assert trained.trainings(hours=1) == 0
    later = simulate(days=1, start_s=trained.now.timestamp()).readings
    trained.database.add_readings(later[:12])
    assert trained.trainings(hours=1) == 1
    assert findings(trained) == []
    assert trained.trainings(hours=1) == 0


def test_a_full_disk_keeps_the_schedule_and_the_last_record(trained):
    saved = (trained.folder / "sites/home.json").read_text()
    (trained.folder / "sites/home.draft").symlink_to("/dev/full")
    assert trained.trainings(hours=6) == 1
    assert trained.trainings(hours=2) == 0
    assert trained.status().state == "trained"
    assert (trained.folder / "sites/home.json").read_text() == saved
