"""Readings from Home Assistant's entities, by the trainer's own way through an archive."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sqlalchemy import text

from ..core.messages import Term
from ..core.quantities import NET, WH_PER_COUNTER_UNIT
from ..core.readings import DAY_S, Floats, Readings
from ..errors import SunsplitError
from ..history.archive import KEEP_DAYS, Archive, Progress, Source
from ..history.assembly import entity_has_values, site_readings
from ..history.database import Database, database_url
from ..history.patience import PATIENCE
from ..history.recorder import Recorder
from ..history.resampling import States, minute_means, statistic_means
from ..history.series import GAP, HOUR_S, MINUTE_S, Series, round_down, round_up
from ..history.sync import sync
from ..tables.cells import Cells
from ..tables.choices import Choice, Choices, Offer, quantity_for, require_unsigned
from ..tables.conventions import Conventions
from ..tables.download import EntityRows, entities_in, read_entities, require_one_unit
from ..tables.energy import counter_power_w, with_rests
from ..tables.headers import MEASURED_PV

_Inputs = Mapping[str, Sequence[Term]]
_ENTITIES = text("SELECT entity_id FROM states_meta WHERE entity_id IS NOT NULL")
_STATISTICS = text("SELECT statistic_id, unit_of_measurement FROM statistics_meta")


def from_database(address: str, choices: Choices, columns: Sequence[str]) -> Readings:
    """Read the last KEEP_DAYS that a recorder holds."""
    with closing(Database(database_url(address))) as database, _scratch_archive() as archive:
        recorder = Recorder(database)
        units = {name: None for (name,) in database.rows(_ENTITIES)}
        units |= {row[0]: row[1] for row in database.rows(_STATISTICS)}
        inputs = _inputs(
            Offer(database.name, "entity", list(units), units).choose(choices, columns)
        )
        until_s = recorder.recorded_until_s(time.time()) or time.time()
        sync(recorder, archive, inputs, until_s)
        return _assembled(database.name, archive, inputs, until_s - KEEP_DAYS * DAY_S, until_s)


def from_download(
    cells: Cells, conventions: Conventions, choices: Choices, columns: Sequence[str]
) -> Readings:
    """Read a History download."""
    chosen = Offer(str(cells.path), "entity", entities_in(cells)).choose(choices, columns)
    rows = read_entities(cells, conventions, [c.name for each in chosen.values() for c in each])
    since_s = min(each.time_s[0] for each in rows.values())
    until_s = max(each.end_s for each in rows.values())
    with _scratch_archive() as archive:
        for column, terms in chosen.items():
            for choice in terms:
                entity = rows[choice.name]
                require_unsigned(cells.path, choice, terms, entity.values)
                if choice.is_energy:
                    layers = _counter_layers(entity, choice, until_s)
                else:
                    if column == NET and len(terms) == 1:
                        require_one_unit(cells.path, choice.name, entity)
                    layers = _level_layers(entity, choice, _stand_in(column), until_s)
                archive.write(Source(choice.name, quantity_for(column).unit), layers, Progress())
        return _assembled(str(cells.path), archive, _inputs(chosen), since_s, until_s)


@contextmanager
def _scratch_archive() -> Iterator[Archive]:
    with TemporaryDirectory(prefix="sunsplit-") as folder:
        yield Archive(Path(folder, "archive.db"))


def _stand_in(column: str) -> str:
    """Measured PV is read alone and as a meter is, because the archive knows only inputs."""
    return NET if column == MEASURED_PV else column


def _inputs(chosen: Choices) -> _Inputs:
    return {
        _stand_in(column): [Term(choice.name, choice.sign) for choice in each]
        for column, each in chosen.items()
    }


def _assembled(
    source: str, archive: Archive, inputs: _Inputs, since_s: float, until_s: float
) -> Readings:
    for column, terms in inputs.items():
        for term in terms:
            if not entity_has_values(archive, column, term, since_s, until_s):
                raise SunsplitError(
                    f"{source} has no usable values of {term.entity_id}: they are missing, "
                    f"stuck, or not in a unit and range that suit {column}"
                )
    readings = site_readings(archive, inputs, since_s, until_s)
    if len(readings) < 2:
        raise SunsplitError(f"{source} needs at least two minutes with readings")
    return readings


def _level_layers(rows: EntityRows, choice: Choice, column: str, until_s: float) -> list[Series]:
    quantity, patience = quantity_for(column), PATIENCE[column]
    factor, offset = quantity.conversion(choice.unit)
    values = rows.values * factor + offset
    # An impossible state must go before it is averaged into a possible mean.
    values = np.where((values >= quantity.lowest) & (values <= quantity.highest), values, np.nan)
    hours, later = slice(rows.hourly), slice(rows.hourly, None)
    layers = [statistic_means(rows.time_s[hours], values[hours], HOUR_S, patience, rows.time_s[0])]
    if len(time_s := rows.time_s[later]):
        states = States(time_s, time_s, values[later])
        layers.append(minute_means(states, patience, np.empty(0), time_s[0], until_s))
    return layers


def _counter_layers(rows: EntityRows, choice: Choice, until_s: float) -> list[Series]:
    wh = rows.values * WH_PER_COUNTER_UNIT[str(choice.unit)]
    layers = []
    if rows.hourly:
        # An hourly row bears the start of its hour, and the counter's reading at the end.
        layers.append(_power(rows.time_s[: rows.hourly] + HOUR_S, wh[: rows.hourly], HOUR_S))
    time_s, wh = rows.time_s[rows.hourly :], wh[rows.hourly :]
    if len(time_s):
        if time_s[-1] < until_s:
            time_s, wh = np.append(time_s, until_s), np.append(wh, wh[-1])
        layers.append(_power(*with_rests(time_s, wh), MINUTE_S))
    return layers


def _power(time_s: Floats, wh: Floats, step_s: int) -> Series:
    first_s = round_up(time_s[0], step_s)
    start_s = np.arange(first_s, round_down(time_s[-1], step_s), step_s, dtype=float)
    power_w = counter_power_w(time_s, wh, start_s, start_s + step_s)
    quantity = quantity_for(NET)
    is_plausible = (power_w >= quantity.lowest) & (power_w <= quantity.highest)
    return Series(first_s, step_s, np.where(is_plausible, power_w, GAP))
