"""The trainer's own store of means, which outlives the recorder's purge.

It is kept by entity, unsigned and in our own units, so it does not depend on any site's set-up.
"""

import logging
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core.readings import DAY_S, Floats
from ..errors import SunsplitError
from .series import UNRECORDED, Series, round_down, round_up

_LOGGER = logging.getLogger(__name__)

ARCHIVE_VERSION = 1
KEEP_DAYS = 400
_STORED_TYPE = "<f4"
_CREATE = f"""
BEGIN;
CREATE TABLE days (
    entity_id TEXT, unit TEXT, step_s INTEGER, start_s INTEGER, means BLOB NOT NULL,
    PRIMARY KEY (entity_id, unit, step_s, start_s)
);
CREATE TABLE progress (
    entity_id TEXT, unit TEXT, states_s REAL NOT NULL, statistics_s REAL NOT NULL,
    PRIMARY KEY (entity_id, unit)
);
CREATE TABLE marks (
    entity_id TEXT, unit TEXT, metadata_id INTEGER NOT NULL, state_s REAL NOT NULL,
    PRIMARY KEY (entity_id, unit)
);
PRAGMA user_version = {ARCHIVE_VERSION};
COMMIT;
"""


class ArchiveError(SunsplitError):
    """The archive cannot be read or written."""


class NewerArchiveError(ArchiveError):
    """A later release wrote the archive."""


class DamagedArchiveError(ArchiveError):
    """The archive was set aside; its next use begins a new one."""


class Source(NamedTuple):
    """An entity, and the unit that its values were converted to."""

    entity_id: str
    unit: str


class Progress(NamedTuple):
    """Where the next reading of a source's states and statistics begins."""

    states_s: float = 0.0
    statistics_s: float = 0.0


class Mark(NamedTuple):
    """One recorded state. It stays the same when Home Assistant renames its entity."""

    metadata_id: int
    state_s: float


class Archive:
    """A SQLite file with a compressed row for each source, resolution and UTC day."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._pruned_to_s: float | None = None
        try:
            with self._transaction():
                pass
        except NewerArchiveError:
            raise
        except ArchiveError as error:
            # A full disk or a lock may pass, and every use opens the file anew.
            _LOGGER.warning("%s", error)

    def progress(self, source: Source) -> Progress:
        """Tell how far a source has been copied."""
        query = "SELECT states_s, statistics_s FROM progress WHERE entity_id = ? AND unit = ?"
        with self._transaction() as store:
            return Progress(*store.execute(query, source).fetchone() or ())

    def write(
        self, source: Source, layers: Iterable[Series], progress: Progress, mark: Mark | None = None
    ) -> None:
        """Store means and progress together or not at all. UNRECORDED replaces nothing."""
        with self._transaction() as store:
            for series in layers:
                _merge(store, source, series)
            store.execute("REPLACE INTO progress VALUES (?, ?, ?, ?)", (*source, *progress))
            if mark:
                store.execute("REPLACE INTO marks VALUES (?, ?, ?, ?)", (*source, *mark))

    def marks(self, unit: str) -> dict[str, Mark]:
        """Return the last state that was copied of each entity."""
        query = "SELECT entity_id, metadata_id, state_s FROM marks WHERE unit = ?"
        with self._transaction() as store:
            return {entity_id: Mark(*mark) for entity_id, *mark in store.execute(query, (unit,))}

    def rename(self, source: Source, entity_id: str) -> None:
        """Move all that is kept of a source to its entity's new id."""
        with self._transaction() as store:
            for table in ("days", "progress", "marks"):
                store.execute(
                    f"UPDATE OR REPLACE {table} SET entity_id = ? WHERE entity_id = ? AND unit = ?",
                    (entity_id, *source),
                )

    def read(self, source: Source, step_s: int, start_s: int, end_s: int) -> Floats:
        """Return the stored means of one resolution between two of its grid times."""
        first_s = round_down(start_s, DAY_S)
        with self._transaction() as store:
            days = _read_days(store, source, step_s, first_s, round_up(end_s, DAY_S))
        return days.ravel()[(start_s - first_s) // step_s : (end_s - first_s) // step_s]

    def prune(self, now_s: float) -> None:
        """Drop what is older than KEEP_DAYS."""
        oldest_s = round_down(now_s, DAY_S) - KEEP_DAYS * DAY_S
        # It reads every site's rows, so a hub must not do it for each site and step.
        if oldest_s == self._pruned_to_s:
            return
        with self._transaction() as store:
            store.execute("DELETE FROM days WHERE start_s < ?", (oldest_s,))
            store.execute("DELETE FROM progress WHERE statistics_s < ?", (oldest_s,))
            store.execute("DELETE FROM marks WHERE state_s < ?", (oldest_s,))
        self._pruned_to_s = oldest_s

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(self._open()) as store, store:
                yield store
        except (sqlite3.Error, zlib.error) as error:
            message = f"The archive {self._path} cannot be used: {error}."
            if _is_damage(error):
                aside = self._path.replace(self._path.with_suffix(".damaged"))
                message += f" It was set aside as {aside.name}, and a new one will be filled."
                raise DamagedArchiveError(message) from None
            raise ArchiveError(message) from None

    def _open(self) -> sqlite3.Connection:
        store = sqlite3.connect(self._path)
        try:
            (version,) = store.execute("PRAGMA user_version").fetchone()
            if version > ARCHIVE_VERSION:
                raise NewerArchiveError(
                    f"The archive {self._path} has format {version}, and this release reads up "
                    f"to {ARCHIVE_VERSION}: update Sunsplit."
                )
            if version == 0:
                store.executescript(_CREATE)
        except BaseException:
            store.close()
            raise
        return store


def _is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, zlib.error) or code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def _read_days(
    store: sqlite3.Connection, source: Source, step_s: int, start_s: int, end_s: int
) -> Floats:
    days = np.full(((end_s - start_s) // DAY_S, DAY_S // step_s), UNRECORDED)
    for day_s, means in store.execute(
        "SELECT start_s, means FROM days "
        "WHERE entity_id = ? AND unit = ? AND step_s = ? AND start_s >= ? AND start_s < ?",
        (*source, step_s, start_s, end_s),
    ):
        days[(day_s - start_s) // DAY_S] = np.frombuffer(zlib.decompress(means), _STORED_TYPE)
    return days


def _merge(store: sqlite3.Connection, source: Source, series: Series) -> None:
    first_s, step_s = round_down(series.start_s, DAY_S), series.step_s
    before = _read_days(store, source, step_s, first_s, round_up(series.end_s, DAY_S))
    after = before.astype(_STORED_TYPE)
    slots = np.flatnonzero(~np.isnan(series.values))
    after.flat[slots + (series.start_s - first_s) // step_s] = series.values[slots]
    for day, means in enumerate(after):
        # Unchanged days are not written again, to spare flash storage.
        if not np.array_equal(means, before[day], equal_nan=True):
            store.execute(
                "REPLACE INTO days VALUES (?, ?, ?, ?, ?)",
                (*source, step_s, first_s + day * DAY_S, zlib.compress(means.tobytes())),
            )
