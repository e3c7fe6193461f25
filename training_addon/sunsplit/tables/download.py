"""Home Assistant's History download: a row for each change of each entity, without units."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.readings import DAY_S, Floats
from ..errors import SunsplitError
from .cells import Cells
from .conventions import Conventions
from .headers import normalise_name
from .numbers import CellError, parse_numbers
from .time_column import time_cells
from .times import parse_times

_HOUR_S = 3600
_LEAST_UNIT_CHANGE = 100
_ENTITY, _STATE, _TIME = "entity_id", "state", "last_changed"


@dataclass(frozen=True)
class EntityRows:
    """An entity's rows in time order. The first `hourly` of them are long-term statistics."""

    time_s: Floats
    values: Floats
    hourly: int

    @property
    def end_s(self) -> float:
        """The last time that the rows speak of."""
        return float(self.time_s[-1]) + _HOUR_S * (self.hourly == len(self.time_s))


def is_download(cells: Cells) -> bool:
    """Tell a History download from a sheet with a row per time."""
    return {_ENTITY, _STATE, _TIME} <= set(map(normalise_name, cells.names))


def entities_in(cells: Cells) -> list[str]:
    """List the entities of a download."""
    entities = sorted(name for name in _entity_ids(cells).unique() if "." in name)
    if not entities:
        raise SunsplitError(f"{cells.path} has a header but no rows")
    return entities


def read_entities(
    cells: Cells, conventions: Conventions, entities: Collection[str]
) -> dict[str, EntityRows]:
    """Read some entities. The others may have any kind of state."""
    ids = _entity_ids(cells)
    cells = cells.only(ids.index[ids.isin(entities)])
    times = time_cells(cells, [_TIME])
    try:
        time_s = parse_times(times, conventions)
        states = cells.column(_STATE).loc[times.index]
        (values,) = parse_numbers([states], cells.separator, conventions.decimal_mark)
    except CellError as error:
        raise SunsplitError(f"{cells.path}, {error}") from None
    table = pd.DataFrame({_ENTITY: ids.loc[times.index], _TIME: time_s, _STATE: values})
    return {entity: _in_order(table[table[_ENTITY] == entity]) for entity in entities}


def require_one_unit(path: Path, entity: str, rows: EntityRows) -> None:
    """Refuse a meter whose every day is hundreds of times larger or smaller from some date on."""
    sizes = pd.Series(np.abs(rows.values)).groupby(rows.time_s // DAY_S).quantile(0.9)
    sizes = sizes[sizes > 0]
    # The day of the change has both units, so the days before it are compared with those after.
    before, after = sizes.shift(1), sizes.shift(-1)[::-1]
    apart = np.fmax(before.cummin() / after.cummax(), after.cummin() / before.cummax())
    if apart.max() > _LEAST_UNIT_CHANGE:
        day = pd.Timestamp(apart.idxmax() * DAY_S, unit="s").date()
        raise SunsplitError(
            f"{path}: {entity} seems to change between W and kW around {day}, and a download has "
            "no units. Download the days before or after, or read the recorder's database"
        )


def _entity_ids(cells: Cells) -> pd.Series:
    ids = cells.column(_ENTITY)
    return ids.map({name: name.casefold() for name in ids.unique()})


def _in_order(rows: pd.DataFrame) -> EntityRows:
    if (rows[_TIME].diff() < 0).mean() > 0.5:
        rows = rows[::-1]
    # Of two changes at one time, the later one holds.
    rows = rows.drop_duplicates(_TIME, keep="last").sort_values(_TIME)
    time_s = rows[_TIME].to_numpy()
    hourly = int(np.argmin(np.append(time_s % _HOUR_S == 0, False)))
    # The last row on the hour is a state if a sensor that reports on the minute follows it.
    if 0 < hourly < len(time_s) and time_s[hourly] % 60 == 0:
        hourly -= time_s[hourly] - time_s[hourly - 1] < _HOUR_S
    # A download opens with the state at its start, which is often on the hour too.
    return EntityRows(time_s, rows[_STATE].to_numpy(), int(hourly) if hourly > 1 else 0)
