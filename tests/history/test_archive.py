import sqlite3
from contextlib import closing

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sunsplit.history.archive import KEEP_DAYS, Archive, ArchiveError, Progress, Source
from sunsplit.history.series import GAP, UNRECORDED, Series

T = 1_775_001_600
DAY = 86400
NET = Source("sensor.net", "W")


def minutes(start_s, *values):
    return Series(start_s, 60, np.array(values, dtype=float))


def test_later_means_replace_earlier_ones_across_midnight(archive, tmp_path):
    archive.write(NET, [minutes(T - 120, 1, 2, 3, 4)], Progress())
    archive.write(NET, [minutes(T - 60, UNRECORDED, GAP, 5, 6)], Progress(7, 8))
    reopened = Archive(tmp_path / "archive.db")
    assert_array_equal(reopened.read(NET, 60, T - 180, T + 180), [np.nan, 1, 2, GAP, 5, 6])
    assert reopened.progress(NET) == (7, 8)


def test_an_interrupted_write_changes_nothing(archive):
    def layers():
        yield minutes(T, 9)
        raise InterruptedError

    archive.write(NET, [minutes(T, 1)], Progress(1, 1))
    with pytest.raises(InterruptedError):
        archive.write(NET, layers(), Progress(2, 2))
    assert list(archive.read(NET, 60, T, T + 60)) == [1]
    assert archive.progress(NET) == (1, 1)


def test_old_days_are_dropped(archive):
    archive.write(NET, [minutes(T - 60, 1, 2)], Progress())
    archive.prune(T + KEEP_DAYS * DAY)
    assert_array_equal(archive.read(NET, 60, T - 60, T + 60), [np.nan, 2])


def test_a_full_archive_takes_under_4_mb_an_entity(archive, tmp_path):
    rng = np.random.default_rng(0)
    layers = [
        Series(T, step_s, rng.normal(0, 2000, KEEP_DAYS * DAY // step_s))
        for step_s in (60, 300, 3600)
    ]
    archive.write(NET, layers, Progress())
    assert (tmp_path / "archive.db").stat().st_size < 4e6


def test_a_newer_format_is_refused_and_left_untouched(tmp_path):
    path = tmp_path / "newer.db"
    with closing(sqlite3.connect(path)) as store:
        store.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    with pytest.raises(ArchiveError, match=r"format 2.*update Sunsplit"):
        Archive(path)
    assert path.read_bytes() == before


def test_a_damaged_file_is_set_aside(tmp_path):
    path = tmp_path / "archive.db"
    path.write_bytes(b"not a database" * 100)
    archive = Archive(path)
    archive.write(NET, [minutes(T, 1)], Progress())
    assert list(archive.read(NET, 60, T, T + 60)) == [1]
    assert (tmp_path / "archive.damaged").read_bytes() == b"not a database" * 100
