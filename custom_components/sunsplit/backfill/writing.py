"""Putting energy in front of a sensor's statistics.

The Energy dashboard shows differences of a running sum that starts at zero, so a longer past must
also raise every later sum. The recorder's own import and adjustment are two transactions, and a
crash between them would leave a giant negative hour. So this does both in one, on the recorder's
thread, where no period can be compiled meanwhile.
"""

import asyncio
import time
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass

import numpy as np
from homeassistant.components.recorder.core import Recorder
from homeassistant.components.recorder.db_schema import (
    Statistics,
    StatisticsMeta,
    StatisticsShortTerm,
)
from homeassistant.components.recorder.tasks import RecorderTask
from homeassistant.core import HomeAssistant
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.recorder import get_instance, session_scope
from homeassistant.util import dt as dt_util
from homeassistant.util.json import JsonObjectType
from homeassistant.util.unit_conversion import EnergyConverter
from sqlalchemy import func, insert, select, update
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from ..const import DOMAIN
from ..core.readings import DAY_S
from .energy import Energy
from .errors import refusal
from .reading import FINE_S, HOUR_S

_Table = type[Statistics] | type[StatisticsShortTerm]
_Added = dict[str, JsonObjectType]


async def async_prepend(hass: HomeAssistant, energies: Mapping[str, Energy]) -> _Added:
    """Write all of the statistics or none, and describe what each has gained."""
    task = _PrependTask(energies, Future())
    get_instance(hass).queue_task(task)
    try:
        return await asyncio.wrap_future(task.outcome)
    except SQLAlchemyError as error:
        raise HomeAssistantError(
            translation_domain=DOMAIN, translation_key="backfill_not_written"
        ) from error


@dataclass
class _PrependTask(RecorderTask):
    energies: Mapping[str, Energy]
    outcome: Future[_Added]

    def run(self, instance: Recorder) -> None:
        if not self.outcome.set_running_or_notify_cancel():
            return
        try:
            with session_scope(session=instance.get_session()) as session:
                added = {
                    statistic_id: _prepend(session, statistic_id, energy, instance.keep_days)
                    for statistic_id, energy in self.energies.items()
                }
        except Exception as error:  # noqa: BLE001 (raised again in the caller)
            self.outcome.set_exception(error)
        else:
            self.outcome.set_result(added)


def _prepend(session: Session, statistic_id: str, energy: Energy, keep_days: int) -> JsonObjectType:
    meta = session.scalar(select(StatisticsMeta).filter_by(statistic_id=statistic_id))
    end_s = _first_live_hour_s(session, meta.id) if meta else None
    if meta is None or end_s is None:
        raise refusal("backfill_not_recorded", entity_id=statistic_id)
    if (unit := meta.unit_of_measurement) not in EnergyConverter.VALID_UNITS:
        raise refusal("backfill_unknown_unit", entity_id=statistic_id, unit=str(unit))
    past = energy.before(end_s)
    hours_s = np.unique(past.time_s // HOUR_S * HOUR_S).tolist()
    if hours_s:
        per_wh = EnergyConverter.convert(1, "Wh", unit)
        scaled = Energy(past.time_s, past.duration_s, past.wh * per_wh)
        kept_from_s = time.time() - keep_days * DAY_S
        fine_s = np.add.outer(hours_s, np.arange(0, HOUR_S, FINE_S)).ravel()
        _write(session, Statistics, meta.id, scaled, hours_s, end_s)
        recent_s = fine_s[fine_s >= kept_from_s].tolist()
        _write(session, StatisticsShortTerm, meta.id, scaled, recent_s, end_s)
    return {
        "statistic_id": statistic_id,
        "hours": len(hours_s),
        "energy_kwh": round(float(past.wh.sum()) / 1000, 3),
        "start": _text(hours_s[0]) if hours_s else None,
        "end": _text(hours_s[-1] + HOUR_S) if hours_s else None,
    }


def _first_live_hour_s(session: Session, meta_id: int) -> float | None:
    """Find the first hour that holds energy, or that the recorder has yet to finish.

    A sensor that waits for its first model records sums of zero, and those hours may be filled.
    Without a 5-minute row to go on from, the recorder would start the sum afresh: then None.
    """
    fine = StatisticsShortTerm
    latest_s = session.scalar(select(func.max(fine.start_ts)).where(fine.metadata_id == meta_id))
    if latest_s is None:
        return None
    counted_s = (
        session.scalar(
            select(func.min(table.start_ts)).where(table.metadata_id == meta_id, table.sum != 0)
        )
        for table in (Statistics, fine)
    )
    return min(each for each in (latest_s, *counted_s) if each is not None) // HOUR_S * HOUR_S


def _write(
    session: Session, table: _Table, meta_id: int, past: Energy, wanted_s: list[float], end_s: float
) -> None:
    """Set the sums before `end_s`, adding the wanted rows, and raise all later sums to match."""
    own = table.metadata_id == meta_id
    total = float(past.wh_until(np.array([end_s]))[0])
    session.execute(update(table).where(own, table.start_ts >= end_s).values(sum=table.sum + total))
    found = session.execute(select(table.start_ts, table.id).where(own, table.start_ts < end_s))
    row_ids = {start_s: row_id for start_s, row_id in found}  # noqa: C416 (a Result has `keys`)
    starts_s = sorted({*wanted_s, *row_ids})
    sums = past.wh_until(np.array(starts_s) + table.duration.total_seconds()).tolist()
    rows = list(zip(starts_s, sums, strict=True))
    shared = {"metadata_id": meta_id, "created_ts": time.time()}
    if new := [{**shared, "start_ts": at, "sum": value} for at, value in rows if at not in row_ids]:
        session.execute(insert(table), new)
    if idle := [{"id": row_ids[at], "sum": value} for at, value in rows if at in row_ids]:
        session.execute(update(table), idle)


def _text(time_s: float) -> str:
    return dt_util.utc_from_timestamp(time_s).isoformat()
