import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sqlalchemy import text

from sunsplit.core.quantities import AIR_TEMPERATURE, POWER
from sunsplit.errors import SunsplitError
from sunsplit.history import recorder as recorder_module
from sunsplit.history.database import Database, RecorderError, database_url

T = 1_775_001_600


def test_states_follow_each_rows_unit_and_leave_out_what_is_unusable(any_database):
    unusable = ["unavailable", "unknown", None, "nan", "inf", "-1.8e7"]
    any_database.add_states("sensor.net", [(T - 900, 1), (T - 600, 250, T - 5)])
    any_database.add_states("sensor.net", [(T + 1, "1.5")], "kW")
    any_database.add_states("sensor.net", [(T + 2, 3)], "A")
    any_database.add_states("sensor.net", [(T + 3, 40)], None)
    any_database.add_states("sensor.net", enumerate([*unusable, 9], T + 4))
    any_database.add_states("sensor.other", [(T + 1, 77)])
    with any_database.reader() as recorder:
        states = recorder.states("sensor.net", POWER, T, T + 9)
        assert len(recorder.states("sensor.absent", POWER, T, T + 9).values) == 0
    assert_allclose(states.values, [250, 1500, np.nan, 40] + [np.nan] * 6)
    assert list(states.time_s[:2] - T) == [-600, 1]
    assert list(states.reported_s[:2] - T) == [-5, 1]


def test_chunks_lose_and_repeat_nothing(any_database, monkeypatch):
    monkeypatch.setattr(recorder_module, "CHUNK_ROWS", 4)
    any_database.add_states("sensor.net", [(T + row // 3 + 0.123456, row) for row in range(30)])
    any_database.add_statistics("sensor.air", 3600, T, 32 + 1.8 * np.arange(9), "°F")
    with any_database.reader() as recorder:
        assert list(recorder.states("sensor.net", POWER, T, T + 60).values) == list(range(30))
        time_s, means = recorder.statistics("sensor.air", AIR_TEMPERATURE, 3600, T, T + 86400)
    assert list(time_s - T) == list(range(0, 9 * 3600, 3600))
    assert_allclose(means, range(9), atol=1e-9)


def test_a_crash_is_dated_by_the_last_state_before_it(any_database):
    any_database.add_run(T, T + 1000)
    any_database.add_run(T + 2000, T + 9000, crashed=True)
    any_database.add_run(T + 9000)
    any_database.add_states("sensor.net", [(T + 5, 1), (T + 2500, 2), (T + 9100, 3)])
    with any_database.reader() as recorder:
        assert list(recorder.stops_s - T) == [1000, 2500]
        assert recorder.recorded_until_s(T + 99999) == T + 9100


def test_the_connection_cannot_write(any_database):
    with (
        closing(Database(database_url(any_database.address))) as database,
        pytest.raises(RecorderError, match=r"(?i)read.?only"),
    ):
        database.rows(text("DELETE FROM schema_changes"))


def test_no_lock_is_kept_between_reads(database):
    with closing(sqlite3.connect(database.address, timeout=0)) as writer:
        writer.execute("PRAGMA journal_mode=WAL")
        writer.execute("SELECT * FROM states").fetchall()  # Opens the write-ahead log.
        database.add_states("sensor.net", [(T, 1)])
        with database.reader() as recorder:
            recorder.states("sensor.net", POWER, T, T + 60)
            database.add_states("sensor.net", [(T + 1, 2)])
            assert writer.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0] == 0
            assert list(recorder.states("sensor.net", POWER, T, T + 60).values) == [1, 2]


@pytest.mark.parametrize("any_database", ["mariadb"], indirect=True)
def test_a_refused_login_does_not_show_the_password(any_database):
    url = database_url(any_database.address).set(password="hunter2")
    with pytest.raises(RecorderError, match="Access denied") as refusal:
        recorder_module.Recorder(Database(url))
    assert "hunter2" not in str(refusal.value)


def test_a_missing_file_is_not_created(tmp_path):
    with pytest.raises(RecorderError, match=r"absent\.db cannot be read"):
        recorder_module.Recorder(Database(database_url(str(tmp_path / "absent.db"))))
    assert not list(tmp_path.iterdir())


def test_an_old_schema_is_refused_and_a_newer_one_is_tried(database, caplog):
    database.set_schema(48)
    with pytest.raises(RecorderError, match="schema 48"), database.reader():
        pass
    database.set_schema(99)
    with database.reader():
        assert "schema 99 is newer" in caplog.text


@pytest.mark.parametrize(
    ("given", "used"),
    [
        ("/config/ha.db", "sqlite:////config/ha.db"),
        ("sqlite:////config/ha.db", "sqlite:////config/ha.db"),
        ("mysql://u:p@db/ha?charset=utf8mb4", "mysql+pymysql://u:***@db/ha?charset=utf8mb4"),
        ("postgresql+psycopg2://u:p%40@db/ha", "postgresql+psycopg://u:***@db/ha"),
    ],
)
def test_a_recorders_db_url_is_understood(given, used):
    assert str(database_url(given)) == used


@pytest.mark.parametrize(
    "given",
    [
        "mysql://u:a@hunter2@db/ha",
        "mysql:/u:hunter2@db/ha",
        "mysql://u:hunter2/ha",
        "my-user:hunter2@db/ha",
        "mssql://u:hunter2@db/ha",
    ],
)
def test_a_bad_url_is_refused_without_repeating_it(given):
    with pytest.raises(SunsplitError) as refusal:
        database_url(given)
    assert "hunter2" not in str(refusal.value)
