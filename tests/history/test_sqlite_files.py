"""A SQLite recorder in each state that Home Assistant leaves it in."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from sunsplit.core.quantities import POWER
from sunsplit.history.database import RecorderError
from tests.support.mounts import python_within, read_only
from tests.support.recorder import RecorderDatabase

T = 1_775_001_600
# Answers each line, a database's path, with how many states it holds.
READER = """
import os, sys
from functools import cache
from sqlalchemy import text
from sunsplit.history.database import Database, RecorderError, database_url
assert not os.access(sys.argv[1], os.W_OK)
database = cache(lambda path: Database(database_url(path)))
for line in sys.stdin:
    try:
        print(database(line.strip()).rows(text("SELECT count(*) FROM states"))[0][0])
    except RecorderError as error:
        print(error)
"""


def running(database):
    """Keep the write-ahead log open, as Home Assistant does."""
    writer = sqlite3.connect(database.address)
    writer.execute("PRAGMA journal_mode=WAL")
    writer.execute("SELECT * FROM states").fetchall()
    return closing(writer)


def test_a_read_only_mount_while_running_stopped_and_crashed(tmp_path):
    database = RecorderDatabase(str(tmp_path / "live.db"))
    with python_within(read_only(tmp_path), READER, tmp_path) as reader:

        def count(name):
            print(tmp_path / name, file=reader.stdin)
            return reader.stdout.readline().strip()

        with running(database):
            for rows in (1, 2):
                database.add_states("sensor.net", [(T + rows, rows)])
                assert count("live.db") == str(rows)
            for name, suffixes in {"crashed": ("-wal", "-shm"), "restored": ("-wal",)}.items():
                for suffix in ("", *suffixes):
                    shutil.copy(database.address + suffix, tmp_path / f"{name}.db{suffix}")
        assert not (tmp_path / "live.db-wal").exists()
        assert [count(f"{name}.db") for name in ("live", "crashed", "restored")] == ["2"] * 3
        with running(database):
            database.add_states("sensor.net", [(T + 3, 3)])
            assert count("live.db") == "3"


def test_no_file_is_left_beside_a_stopped_recorder(database):
    with running(database):
        database.add_states("sensor.net", [(T, 1)])
    with database.reader() as recorder:
        assert list(recorder.states("sensor.net", POWER, T, T + 60).values) == [1]
    assert list(Path(database.address).parent.iterdir()) == [Path(database.address)]


def test_a_file_that_is_no_database_is_named(database):
    Path(database.address).write_bytes(b"junk" * 1000)
    with pytest.raises(RecorderError, match="is not a database"), database.reader():
        pass
