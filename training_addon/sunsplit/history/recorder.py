"""The queries on Home Assistant's recorder. They use only what schemas 50 to 53 share."""

import json
import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from sqlalchemy import Boolean, ColumnElement, DateTime, Row, Select, column, func, select, table

from ..core.quantities import Quantity
from ..core.readings import Floats
from .database import Database, RecorderError
from .resampling import States
from .series import FIVE_MINUTES_S, HOUR_S

_LOGGER = logging.getLogger(__name__)

OLDEST_SCHEMA = 50
NEWEST_SCHEMA = 53
CHUNK_ROWS = 5000


def _table(name: str, columns: str) -> Any:  # noqa: ANN401
    return table(name, *map(column, columns.split()))


_SCHEMA = _table("schema_changes", "schema_version")
_ENTITIES = _table("states_meta", "metadata_id entity_id")
_ATTRIBUTES = _table("state_attributes", "attributes_id shared_attrs")
_STATES = _table(
    "states", "state_id metadata_id attributes_id state last_updated_ts last_reported_ts"
)
_STATISTICS_META = _table("statistics_meta", "id statistic_id unit_of_measurement")
_STATISTICS = {
    FIVE_MINUTES_S: _table("statistics_short_term", "id metadata_id start_ts mean"),
    HOUR_S: _table("statistics", "id metadata_id start_ts mean"),
}
_RUNS = table(
    "recorder_runs",
    column("start", DateTime),
    column("end", DateTime),
    column("closed_incorrect", Boolean),
)


class Recorder:
    """One visit to the recorder. Values come out in our own units, NaN where unusable."""

    def __init__(self, database: Database) -> None:
        self._database = database
        schema = self._scalar(select(func.max(_SCHEMA.c.schema_version))) or 0
        if schema < OLDEST_SCHEMA:
            raise RecorderError(
                f"The recorder database {database.name} has schema {schema}, and Sunsplit needs "
                f"{OLDEST_SCHEMA} or later: update Home Assistant."
            )
        if schema > NEWEST_SCHEMA:
            _warn_once(f"Recorder schema {schema} is newer than this release; reading it anyway")

    @cached_property
    def stops_s(self) -> Floats:
        """The times at which Home Assistant stopped recording, in order."""
        stops_s: list[float | None] = []
        stopped_cleanly = False
        for start, end, crashed in self._database.rows(select(_RUNS).order_by(_RUNS.c.start)):
            # A crashed run's end is set to the next run's start, which hides the downtime.
            if not stopped_cleanly:
                stops_s.append(self._last_time(_STATES.c.last_updated_ts < _unix_time(start)))
            stopped_cleanly = end is not None and not crashed
            if stopped_cleanly:
                stops_s.append(_unix_time(end))
        return np.sort([stop_s for stop_s in stops_s if stop_s is not None])

    def recorded_until_s(self, now_s: float) -> float:
        """Return the last time at which Home Assistant is known to have been recording."""
        last_state_s = self._last_time(_STATES.c.last_updated_ts <= now_s) or 0.0
        return float(self.stops_s[self.stops_s <= now_s].max(initial=last_state_s))

    def states(self, entity_id: str, quantity: Quantity, since_s: float, until_s: float) -> States:
        """Read an entity's states, beginning with the one in force at `since_s`."""
        named = select(_ENTITIES.c.metadata_id).where(_ENTITIES.c.entity_id == entity_id)
        chunks = [np.empty((0, 3))]
        if (metadata_id := self._scalar(named)) is not None:
            own, time_s = _STATES.c.metadata_id == metadata_id, _STATES.c.last_updated_ts
            first_s = self._last_time(own & (time_s <= since_s)) or since_s
            query = (
                select(func.coalesce(_STATES.c.last_reported_ts, time_s))
                .add_columns(_STATES.c.state, _ATTRIBUTES.c.shared_attrs)
                .select_from(_STATES)
                .outerjoin(_ATTRIBUTES, _STATES.c.attributes_id == _ATTRIBUTES.c.attributes_id)
                .where(own, time_s <= until_s)
            )
            for rows in self._chunks(query, time_s, _STATES.c.state_id, first_s):
                read = [
                    (at_s, reported_s, _value(entity_id, state, _unit(attributes), quantity))
                    for reported_s, state, attributes, at_s, _ in rows
                ]
                chunks.append(np.array(read, dtype=float))
        return States(*np.concatenate(chunks).T)

    def statistics(
        self, entity_id: str, quantity: Quantity, step_s: int, since_s: float, until_s: float
    ) -> tuple[Floats, Floats]:
        """Read the start times and means of an entity's 5-minute or hourly statistics."""
        meta, source = _STATISTICS_META.c, _STATISTICS[step_s].c
        named = select(meta.id, meta.unit_of_measurement).where(meta.statistic_id == entity_id)
        read: list[tuple[float, float]] = []
        for metadata_id, unit in self._database.rows(named):
            query = select(source.mean).where(
                source.metadata_id == metadata_id,
                source.mean.is_not(None),
                source.start_ts <= until_s - step_s,
            )
            for rows in self._chunks(query, source.start_ts, source.id, since_s):
                read += [(at_s, _value(entity_id, mean, unit, quantity)) for mean, at_s, _ in rows]
        time_s, means = np.array(read, dtype=float).reshape(-1, 2).T
        return time_s, means

    def _chunks(
        self,
        query: Select[Any],
        time_s: ColumnElement[float],
        row_id: ColumnElement[int],
        since_s: float,
    ) -> Iterator[list[Row[Any]]]:
        """Page through a query in time order, adding the time and the id to each row."""
        query = query.add_columns(time_s, row_id).order_by(time_s, row_id).limit(CHUNK_ROWS)
        remaining = time_s >= since_s
        while rows := self._database.rows(query.where(remaining)):
            yield rows
            *_, last_s, last_id = rows[-1]
            remaining = (time_s >= last_s) & ((time_s > last_s) | (row_id > last_id))

    def _last_time(self, condition: ColumnElement[bool]) -> float | None:
        return self._scalar(select(func.max(_STATES.c.last_updated_ts)).where(condition))

    def _scalar(self, query: Select[Any]) -> float | None:
        rows = self._database.rows(query)
        return rows[0][0] if rows else None


def _unix_time(moment: datetime) -> float:
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


@lru_cache(maxsize=64)
def _unit(attributes: str | None) -> str | None:
    try:
        unit = json.loads(attributes or "{}").get("unit_of_measurement")
    except (ValueError, AttributeError):
        return "(unreadable)"
    return None if unit is None else str(unit)


def _value(entity_id: str, state: str | float | None, unit: str | None, kind: Quantity) -> float:
    try:
        number = np.nan if state is None else float(state)
    except ValueError:
        return np.nan
    try:
        value = kind.convert(number, unit)
    except ValueError as error:
        _warn_once(f"Leaving out values of {entity_id}: {error}")
        return np.nan
    return value if kind.is_plausible(value) else np.nan


@cache
def _warn_once(message: str) -> None:
    _LOGGER.warning(message)
