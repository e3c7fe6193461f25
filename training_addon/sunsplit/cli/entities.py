"""Readings from Home Assistant's entities, by the trainer's own way through an archive."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from sqlalchemy import text

from ..core.messages import Term
from ..core.quantities import NET, POWER, WH_PER_COUNTER_UNIT
from ..core.readings import DAY_S, Floats, Readings
from ..errors import SunsplitError
from ..history.archive import KEEP_DAYS, Archive, Progress, Source
from ..history.assembly import entity_has_values, site_readings
from ..history.counters import total_of_states
from ..history.database import Database, database_url
from ..history.glitches import is_glitch
from ..history.patience import PATIENCE
from ..history.recorder import Recorder
from ..history.resampling import States, minute_means, statistic_means
from ..history.series import HOUR_S, Series
from ..history.spreading import power_of_states, power_of_statistics
from ..history.sync import sync
from ..tables.cells import Cells
from ..tables.choices import Choice, Choices, Offer, quantity_for, require_unsigned
from ..tables.conventions import Conventions
from ..tables.download import EntityRows, entities_in, read_entities, require_one_unit
from ..tables.headers import MEASURED_PV

_Inputs = Mapping[str, Sequence[Term]]
_NO_STOPS = np.empty(0)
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
                if column == NET and len(terms) == 1 and not choice.is_energy:
                    require_one_unit(cells.path, choice.name, entity)
                layers = _layers(entity, choice, _stand_in(column), until_s)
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


def _layers(rows: EntityRows, choice: Choice, column: str, until_s: float) -> list[Series]:
    """Do for a download's rows what the recorder's reader does for statistics and states."""
    patience = PATIENCE[column]
    hours_s, time_s = np.split(rows.time_s, [rows.hourly])
    means, values = np.split(_converted(rows.values, choice, column), [rows.hourly])
    states, of_means = States(time_s, time_s, values), patience
    if choice.is_energy:
        # An hourly row bears the start of its hour, and the counter's reading at the end.
        hours_s, readings_wh = hours_s[np.isfinite(means)], means[np.isfinite(means)]
        sums_wh = total_of_states(hours_s, readings_wh)
        hours_s, means = power_of_statistics(hours_s, readings_wh, sums_wh, HOUR_S)
        of_means = replace(patience, moving_s=np.inf)
        if len(time_s):
            states = power_of_states(states, _NO_STOPS, until_s)
    layers = [statistic_means(hours_s, means, HOUR_S, of_means, rows.time_s[0])]
    if len(time_s):
        layers.append(minute_means(states, patience, _NO_STOPS, time_s[0], until_s))
    return layers


def _converted(values: Floats, choice: Choice, column: str) -> Floats:
    """Impossible states must go before they are averaged into possible means."""
    if choice.is_energy:
        return values * WH_PER_COUNTER_UNIT[str(choice.unit)]
    quantity = quantity_for(column)
    factor, offset = quantity.conversion(choice.unit)
    values = values * factor + offset
    values = np.where((values >= quantity.lowest) & (values <= quantity.highest), values, np.nan)
    return np.where(is_glitch(values), np.nan, values) if quantity is POWER else values
