"""The real trainer through SIGKILL, a full disk and locked databases."""

import sqlite3
import time
import traceback
from contextlib import closing

import numpy as np
import pytest

from sunsplit.core.messages import SiteSetup, Term, TrainRequest
from sunsplit.core.model import Model
from sunsplit.errors import SunsplitError
from sunsplit.fitting import train
from sunsplit.history.archive import Archive, Source
from sunsplit.history.assembly import site_readings
from sunsplit.history.database import Database, database_url
from sunsplit.history.recorder import Recorder
from sunsplit.service.store import Store
from tests.support.broker import kill
from tests.support.mounts import as_seen_by, python_within, small_disk
from tests.support.recorder import INPUTS, SERVERS
from tests.support.site import BASEL, simulate
from tests.support.trainer_process import Watcher, serving, wait_for

SETUP = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS, "a").to_json()
HOME = "sunsplit/sites/home"
# Writes generations 1, 2, 3 ... of a site's file and of two days in the archive.
WRITER = """
import itertools, sys
from datetime import UTC, datetime
from pathlib import Path
import numpy as np
from sunsplit.core.messages import TrainingState, TrainingStatus
from sunsplit.errors import SunsplitError
from sunsplit.history.archive import Archive, Progress, Source
from sunsplit.history.series import Series
from sunsplit.service.store import SiteRecord, Store
folder = Path(sys.argv[1])
archive, store = Archive(folder / "archive.db"), Store(folder)
def layers(generation):
    yield Series(0, 60, np.full(2880, float(generation)))
    if generation == 3:
        print("half written")
        sys.stdin.read()
for generation in itertools.count(1):
    status = TrainingStatus(TrainingState.TRAINED, str(generation), datetime.now(UTC))
    store.save("home", SiteRecord(status=status))
    archive.write(Source("sensor.net", "W"), layers(generation), Progress(generation, generation))
"""


@pytest.fixture
def readings(database):
    readings = simulate(days=4, start_s=time.time() // 300 * 300 - 4 * 86400).readings
    database.add_readings(readings)
    return readings


def retrain(watcher):
    """Ask now, rather than wait for the trainer's own retry, which test_trainer.py tests."""
    watcher.publish(f"{HOME}/train", TrainRequest().to_json(), retain=False)


def test_a_kill_within_a_write_leaves_the_write_before(tmp_path):
    with python_within([], WRITER, tmp_path) as writer:
        assert writer.stdout.readline() == "half written\n"
    assert (tmp_path / "archive.db-journal").exists()
    archive, source = Archive(tmp_path / "archive.db"), Source("sensor.net", "W")
    assert set(archive.read(source, 60, 0, 2 * 86400)) == {2}
    assert archive.progress(source) == (2, 2)
    assert Store(tmp_path).load("home").status.detail == "3"


def test_trainer_and_broker_killed_while_training(broker, database, readings, tmp_path):
    folder = tmp_path / "data"
    flags = "--broker", broker.url, "--database", database.address, "--data-dir", folder
    with Watcher(broker) as watcher, serving(tmp_path / "first", *flags) as trainer:
        watcher.publish(f"{HOME}/setup", SETUP)
        watcher.wait("status")
        trainer.kill()
        watcher.wait("trainers", b"false")

    log = tmp_path / "second"
    with serving(log, *flags):
        wait_for(lambda: "Reading the recorder" in log.read_text(), "the work to begin")
        kill(broker.process)
        wait_for(lambda: "Site 'Home': trained" in log.read_text(), "a model with no broker")
        broker.start()
        with Watcher(broker) as watcher:
            bad = SiteSetup("Bad", BASEL, "UTC", {"net_w": (Term("sensor.absent"),)})
            watcher.publish("sunsplit/sites/bad/setup", bad.to_json())
            watcher.publish("sunsplit/sites/worse/setup", b"[" * 100_000)
            watcher.publish(f"{HOME}/setup", SETUP)
            model = Model.from_json(watcher.wait("home/model").payload)
            watcher.wait("bad/status", b"sensor.absent")
            watcher.wait("worse/status", b"failed")
    assert model.total_kwp == pytest.approx(train(readings, BASEL, "a").total_kwp, rel=0.03)
    assert Store(folder).load("home").model == model
    rows = site_readings(Archive(folder / "archive.db"), INPUTS, readings.time_s[0], time.time())
    np.testing.assert_allclose(rows.columns["net_w"][::5], readings.columns["net_w"][:-1], atol=0.1)
    assert "Traceback" not in log.read_text()


def test_a_full_disk_and_then_a_locked_recorder_pass(broker, database, readings, tmp_path):
    folder, log = tmp_path / "data", tmp_path / "log"
    folder.mkdir()
    flags = "--broker", broker.url, "--database", database.address, "--data-dir", folder
    with Watcher(broker) as watcher, serving(log, *flags, within=small_disk(folder)) as trainer:
        watcher.wait("trainers", b"true")
        disk = as_seen_by(trainer, folder)
        with pytest.raises(OSError, match="No space"):
            (disk / "ballast").write_bytes(bytes(2**21))
        watcher.publish(f"{HOME}/setup", SETUP)
        watcher.wait("status", b"disk is full")

        with closing(sqlite3.connect(database.address)) as holder:
            holder.execute("BEGIN EXCLUSIVE")
            (disk / "ballast").unlink()
            retrain(watcher)
            watcher.wait("status", b"database is locked")
        retrain(watcher)
        watcher.wait("status", b'"trained"')
        assert Store(disk).load("home").model == Model.from_json(watcher.wait("model").payload)
        assert not (disk / "archive.damaged").exists()
    assert "Traceback" not in log.read_text()


def test_an_archive_that_is_locked_at_the_start_is_waited_for(tmp_path, monkeypatch, caplog):
    path, connect = tmp_path / "archive.db", sqlite3.connect
    monkeypatch.setattr(sqlite3, "connect", lambda path: connect(path, timeout=0))
    with closing(connect(path)) as holder:
        holder.execute("BEGIN EXCLUSIVE")
        archive = Archive(path)
    assert "database is locked" in caplog.text
    assert archive.progress(Source("sensor.net", "W")) == (0, 0)


@pytest.mark.parametrize(("kind", "driver"), [("mariadb", "pymysql"), ("postgresql", "psycopg")])
@pytest.mark.parametrize(
    ("password", "options"),
    [("hunter2", {}), ("hunter2€", {}), ("hunter2", {"odd": "1"}), ("hunter2", {"port": "x"})],
)
def test_no_traceback_of_a_failed_login_holds_the_password(
    socket_enabled, kind, driver, password, options
):
    pytest.importorskip(driver)
    url = database_url(SERVERS[kind]).set(password=password, database="absent", query=options)
    with pytest.raises(SunsplitError) as failure:
        Recorder(Database(url))
    text = "".join(traceback.format_exception(failure.value))
    assert "hunter2" not in text
    assert "20ac" not in text
