"""Give entities the past that an older installation's recorder would hold.

No API writes states or 5-minute statistics, so this writes to the demo's own SQLite file.
"""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ...core.readings import DAY_S, Floats

STEP_S = 60
HISTORY_DAYS = 14
KEEP_DAYS = 10
# Each table's period, and how long the recorder keeps it.
_STATISTICS = {"statistics_short_term": (300, KEEP_DAYS), "statistics": (3600, np.inf)}
_LATEST_STATE = """
    SELECT metadata_id, attributes_id, shared_attrs
    FROM states JOIN states_meta USING (metadata_id) JOIN state_attributes USING (attributes_id)
    WHERE states_meta.entity_id = ? ORDER BY last_updated_ts DESC LIMIT 1"""


class Past:
    """Values are given as means over the minutes that start at `time_s`."""

    def __init__(self, database: Path, until_s: float) -> None:
        self._database = database
        self._until_s = until_s // STEP_S * STEP_S
        first_s = until_s // 3600 * 3600 - HISTORY_DAYS * DAY_S
        self.time_s = np.arange(first_s, self._until_s, STEP_S, dtype=float)

    def knows(self, *entity_ids: str) -> bool:
        """Tell whether these have a recorded state, whose attributes their past can share."""
        with self._transaction() as db:
            return all(db.execute(_LATEST_STATE, [each]).fetchone() for each in entity_ids)

    def add_measurement(self, entity_id: str, values: Floats, decimals: int = 0) -> None:
        """Record states for the last ten days, a row per change, and statistics."""
        recent = self.time_s >= self._until_s - KEEP_DAYS * DAY_S
        time_s, states = self.time_s[recent], values[recent].round(decimals) + 0.0
        changed = np.diff(states, prepend=np.nan) != 0
        with self._transaction() as db:
            metadata_id, attributes_id, _ = db.execute(_LATEST_STATE, [entity_id]).fetchone()
            db.executemany(
                "INSERT INTO states (metadata_id, attributes_id, last_updated_ts, state,"
                " origin_idx) VALUES (?, ?, ?, ?, 0)",
                (
                    (metadata_id, attributes_id, at_s, f"{state:.{decimals}f}")
                    for at_s, state in zip(time_s[changed], states[changed], strict=True)
                ),
            )
            statistic = _statistic_id(db, entity_id, has_sum=False)
            for table in _STATISTICS:
                rows = self._periods(table, values)
                summary = {"mean": rows.mean(1), "min": rows.min(1), "max": rows.max(1)}
                self._insert(db, table, statistic, summary)

    def add_energy(self, entity_id: str, power_w: Floats, days: float = np.inf) -> None:
        """Record the statistics of a total in kWh that has counted for some days.

        Its live state starts from zero.
        """
        power_w = np.where(self.time_s >= self._until_s - days * DAY_S, power_w, 0)
        total_kwh = np.cumsum(power_w) * STEP_S / 3.6e6
        last_kwh = self._periods("statistics_short_term", total_kwh)[-1, -1]
        with self._transaction() as db:
            statistic = _statistic_id(db, entity_id, has_sum=True)
            for table in _STATISTICS:
                # What Home Assistant has compiled meanwhile counts from zero.
                lift = f"UPDATE {table} SET sum = sum + ? WHERE metadata_id = ?"
                db.execute(lift, (last_kwh, statistic))
                sums = self._periods(table, total_kwh)[:, -1]
                self._insert(db, table, statistic, {"sum": sums, "state": np.zeros_like(sums)})

    def _periods(self, table: str, values: Floats) -> Floats:
        """Arrange values as a row per complete period."""
        width = _STATISTICS[table][0] // STEP_S
        return values[: len(values) // width * width].reshape(-1, width)

    def _insert(
        self, db: sqlite3.Connection, table: str, statistic: int, columns: Mapping[str, Floats]
    ) -> None:
        start_s = self._periods(table, self.time_s)[:, 0]
        kept = start_s >= self._until_s - _STATISTICS[table][1] * DAY_S
        db.executemany(
            f"INSERT INTO {table} (metadata_id, created_ts, start_ts, {', '.join(columns)})"
            f" VALUES ({statistic}, {self._until_s}{', ?' * (1 + len(columns))})",
            np.column_stack([start_s, *columns.values()])[kept].tolist(),
        )

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        with closing(sqlite3.connect(self._database, timeout=30)) as db, db:
            yield db


def _statistic_id(db: sqlite3.Connection, entity_id: str, *, has_sum: bool) -> int:
    attributes = json.loads(db.execute(_LATEST_STATE, [entity_id]).fetchone()[2])
    kind = attributes["device_class"]
    row: dict[str, Any] = {
        "statistic_id": entity_id,
        "source": "recorder",
        "unit_of_measurement": attributes["unit_of_measurement"],
        "has_sum": has_sum,
        "mean_type": 0 if has_sum else 1,
    }
    if any(
        name == "unit_class" for _, name, *_ in db.execute("PRAGMA table_info(statistics_meta)")
    ):
        row["unit_class"] = {"irradiance": None, "battery": "unitless"}.get(kind, kind)
    names, marks = ", ".join(row), ", ".join("?" * len(row))
    db.execute(f"INSERT OR IGNORE INTO statistics_meta ({names}) VALUES ({marks})", [*row.values()])
    found = db.execute("SELECT id FROM statistics_meta WHERE statistic_id = ?", [entity_id])
    return int(found.fetchone()[0])
