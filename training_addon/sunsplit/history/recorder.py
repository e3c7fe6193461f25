"""The queries on Home Assistant's recorder. They use only what schemas 50 to 53 share."""

import json
import logging
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import cache, cached_property, lru_cache
from typing import Any, TypeVar

import numpy as np
from sqlalchemy import Boolean, ColumnElement, DateTime, Row, Select, column, func, select, table

from ..core.quantities import POWER, WH_PER_COUNTER_UNIT, Quantity
from ..core.readings import Floats
from .archive import Mark
from .database import Database, RecorderError
from .glitches import is_glitch
from .resampling import States, overlaid
from .series import FIVE_MINUTES_S, HOUR_S
from .spreading import power_of_states, power_of_statistics

_LOGGER = logging.getLogger(__name__)

OLDEST_SCHEMA = 50
NEWEST_SCHEMA = 53
CHUNK_ROWS = 5000
_COUNTER_CONTEXT_S = 2 * HOUR_S
_FULLEST_COUNTER_WH = 1e12
_Numbers = TypeVar("_Numbers", float, Floats)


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
    FIVE_MINUTES_S: _table(
        "statistics_short_term", "id metadata_id start_ts mean min max state sum"
    ),
    HOUR_S: _table("statistics", "id metadata_id start_ts mean min max state sum"),
}
_RUNS = table(
    "recorder_runs",
    column("start", DateTime),
    column("end", DateTime),
    column("closed_incorrect", Boolean),
)


class Recorder:
    """One visit to the recorder. Values come out in our own units, NaN where unusable.

    A source of power that has a unit of energy is a counter, and comes out as power too.
    """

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
        """Read an entity's states, beginning no later than the one in force at `since_s`."""
        time_s, reported_s, values, counted_wh = self._states(entity_id, quantity, since_s, until_s)
        counts = np.isfinite(counted_wh).any()
        if counts and time_s[0] <= since_s:
            earlier = self._states(entity_id, quantity, since_s - _COUNTER_CONTEXT_S, until_s)
            time_s, reported_s, values, counted_wh = earlier
        if quantity is POWER:
            values = np.where(is_glitch(values), np.nan, values)
        measured = States(time_s, reported_s, values)
        if not np.isfinite(counted_wh).any():
            return measured
        counted = power_of_states(States(time_s, reported_s, counted_wh), self.stops_s, until_s)
        return overlaid(counted, measured)

    def statistics(
        self, entity_id: str, quantity: Quantity, step_s: int, since_s: float, until_s: float
    ) -> tuple[Floats, Floats]:
        """Read the start times and means of an entity's 5-minute or hourly statistics."""
        metadata_id, unit = self._statistic(entity_id)
        source = _STATISTICS[step_s].c
        counts = self.counts(entity_id, quantity)
        wanted = (source.sum, source.state) if counts else (source.mean, source.min, source.max)
        query = select(*wanted).where(
            source.metadata_id == metadata_id,
            wanted[0].is_not(None),
            source.start_ts <= until_s - step_s,
        )
        chunks = self._chunks(query, source.start_ts, source.id, since_s)
        read = np.array([tuple(row) for rows in chunks for row in rows], dtype=float)
        *numbers, time_s, _ = read.reshape(-1, len(wanted) + 2).T
        if counts:
            sums_wh, readings_wh = (each * WH_PER_COUNTER_UNIT[str(unit)] for each in numbers)
            return power_of_statistics(time_s, readings_wh, sums_wh, step_s)
        means, lowest, highest = (_converted(entity_id, each, unit, quantity) for each in numbers)
        # One wild reading moves a mean by a believable amount, but shows in the extremes.
        lowest, highest = np.fmin(lowest, means), np.fmax(highest, means)
        spoilt = (lowest < quantity.lowest) | (highest > quantity.highest)
        if quantity is POWER:
            spoilt |= is_glitch(np.maximum(-lowest, highest))
        return time_s, np.where(spoilt, np.nan, means)

    def counts(self, entity_id: str, quantity: Quantity) -> bool:
        """Tell whether an entity's statistics are those of a cumulative counter."""
        return quantity is POWER and self._statistic(entity_id)[1] in WH_PER_COUNTER_UNIT

    def mark(self, entity_id: str, until_s: float) -> Mark | None:
        """Return the mark of an entity's last state up to a time, if it has one."""
        if (metadata_id := self._metadata_id(entity_id)) is None:
            return None
        own = _STATES.c.metadata_id == metadata_id
        state_s = self._last_time(own & (_STATES.c.last_updated_ts <= until_s))
        return None if state_s is None else Mark(int(metadata_id), state_s)

    def _metadata_id(self, entity_id: str) -> float | None:
        return self._scalar(
            select(_ENTITIES.c.metadata_id).where(_ENTITIES.c.entity_id == entity_id)
        )

    def _statistic(self, entity_id: str) -> tuple[int, str | None]:
        meta = _STATISTICS_META.c
        named = select(meta.id, meta.unit_of_measurement).where(meta.statistic_id == entity_id)
        rows = self._database.rows(named)
        return (rows[0][0], rows[0][1]) if rows else (-1, None)

    def _states(self, entity_id: str, quantity: Quantity, since_s: float, until_s: float) -> Floats:
        """Return four rows: the times, the last reports, the values, and a counter's Wh."""
        chunks = [np.empty((0, 4))]
        if (metadata_id := self._metadata_id(entity_id)) is not None:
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
                    (at_s, reported_s, *_reading(entity_id, state, _unit(attributes), quantity))
                    for reported_s, state, attributes, at_s, _ in rows
                ]
                chunks.append(np.array(read, dtype=float))
        return np.concatenate(chunks).T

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


def _reading(
    entity_id: str, state: str | None, unit: str | None, kind: Quantity
) -> tuple[float, float]:
    """Return a state as a measured value and as a counter's Wh, of which one at most is known."""
    try:
        number = np.nan if state is None else float(state)
    except ValueError:
        return np.nan, np.nan
    if kind is POWER and unit in WH_PER_COUNTER_UNIT:
        counted_wh = number * WH_PER_COUNTER_UNIT[unit]
        return np.nan, counted_wh if abs(counted_wh) < _FULLEST_COUNTER_WH else np.nan
    value = _converted(entity_id, number, unit, kind)
    return value if kind.is_plausible(value) else np.nan, np.nan


def _converted(entity_id: str, numbers: _Numbers, unit: str | None, kind: Quantity) -> _Numbers:
    try:
        factor, offset = kind.conversion(unit)
    except ValueError as error:
        _warn_once(f"Leaving out values of {entity_id}: {error}")
        return numbers * np.nan
    return numbers * factor + offset


@cache
def _warn_once(message: str) -> None:
    _LOGGER.warning(message)
