"""From a CSV file with a row per time to numbers, and to readings."""

from collections.abc import Collection, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.quantities import WH_PER_COUNTER_UNIT
from ..core.readings import Floats, Readings
from ..errors import SunsplitError
from .cells import Cells, read_cells
from .choices import INPUTS, Choice, Choices, Offer, quantity_for, require_unsigned
from .conventions import Conventions
from .energy import counter_power_w, energy_kind
from .headers import KNOWN_STEMS, normalise_name
from .numbers import CellError, parse_numbers
from .time_column import time_cells, time_names
from .times import parse_times

TIME = "time"
_STEP_FROM_ROWS = 9


def read_table(
    path: Path, conventions: Conventions, names: Collection[str] | None = None
) -> pd.DataFrame:
    """Return columns as numbers, indexed by each row's start in Unix time, oldest first.

    With `names`, those columns under those names; otherwise all but the time, as the file spells
    them. Gaps are NaN, and repeated rows are merged.
    """
    cells = read_cells(path, [*conventions.time, *(names or ())])
    if names is None:
        times = time_names(cells, conventions)
        names = [name for name in cells.names if name not in times]
    table = _numbers_by_time(cells, conventions, list(names))
    if conventions.time_marks == "end":
        table.index -= durations_s(table.index.to_numpy())
    return table


def read_readings(
    path: Path, time_zone: str | None = None, choices: Choices | None = None
) -> Readings:
    """Read the inputs of a sheet. Any other column, such as measured PV, is left behind."""
    conventions = Conventions(time_zone)
    return readings_of(cells_for(path, conventions, choices or {}), conventions, choices or {})


def cells_for(path: Path, conventions: Conventions, choices: Choices) -> Cells:
    """Read a file whose header is expected to name inputs."""
    chosen = [choice.name for each in choices.values() for choice in each]
    return read_cells(path, [*conventions.time, *chosen, *KNOWN_STEMS, "entity_id", "state"])


def readings_of(
    cells: Cells, conventions: Conventions, choices: Choices, columns: Sequence[str] = INPUTS
) -> Readings:
    """Put `columns` together from a sheet's own, in our units. The first is required."""
    names = list({normalise_name(name): name for name in cells.names}.values())
    chosen = Offer(str(cells.path), "column", names).choose(choices, columns)
    table = _numbers_by_time(
        cells, conventions, [choice.name for each in chosen.values() for choice in each]
    )
    stamp_s = table.index.to_numpy(dtype=float)
    duration_s = durations_s(stamp_s)
    time_s = stamp_s - duration_s if conventions.time_marks == "end" else stamp_s

    def converted(column: str, choice: Choice) -> Floats:
        values: Floats = table[choice.name].to_numpy()
        if not choice.is_energy:
            factor, offset = quantity_for(column).conversion(choice.unit)
            return values * factor + offset
        wh = values * WH_PER_COUNTER_UNIT[str(choice.unit)]
        kind = conventions.energy or energy_kind(stamp_s, wh)
        if kind is None:
            raise SunsplitError(
                f"{cells.path}: {choice.name} could be a counter or each row's own energy: "
                "give --energy counter or interval"
            )
        if kind == "interval":
            return wh * 3600 / duration_s
        return counter_power_w(stamp_s, wh, time_s, time_s + duration_s)

    totals = {
        column: _total(cells.path, column, {choice: converted(column, choice) for choice in each})
        for column, each in chosen.items()
    }
    return Readings(time_s, duration_s, totals)


def durations_s(time_s: Floats) -> Floats:
    """Take each row's length from the usual spacing before it, so that no gap lengthens a row."""
    spacing = pd.Series(np.diff(time_s))
    usual = spacing.rolling(min(_STEP_FROM_ROWS, len(spacing))).quantile(0.5, interpolation="lower")
    lengths = usual.bfill().to_numpy()[np.maximum(np.arange(len(time_s)) - 1, 0)]
    # Where the file turns to finer rows, they must not overlap.
    ahead = spacing.reindex(range(len(time_s)))
    turns_finer = (ahead <= lengths / 2) & (ahead == ahead.shift(-1))
    return np.where(turns_finer, ahead, lengths)


def _total(path: Path, column: str, terms: dict[Choice, Floats]) -> Floats:
    for choice, values in terms.items():
        require_unsigned(path, choice, terms, values)
    quantity = quantity_for(column)
    parts = np.array([choice.sign * values for choice, values in terms.items()])
    # An impossible part stands for the whole: two of them must not cancel out.
    impossible = (parts < quantity.lowest) | (parts > quantity.highest)
    worst = np.take_along_axis(parts, impossible.argmax(axis=0)[None], axis=0)[0]
    return np.where(impossible.any(axis=0), worst, parts.sum(axis=0))


def _numbers_by_time(cells: Cells, conventions: Conventions, names: list[str]) -> pd.DataFrame:
    too_short = SunsplitError(f"{cells.path} needs at least two rows with different times")
    if len(cells.rows) < 2:
        raise too_short
    times = time_cells(cells, time_names(cells, conventions))
    if len(times) < 2:
        raise too_short
    columns = [cells.column(name).loc[times.index] for name in names]
    try:
        time_s = pd.Series(parse_times(times, conventions), times.index)
        numbers = parse_numbers(columns, cells.separator, conventions.decimal_mark)
    except CellError as error:
        raise SunsplitError(f"{cells.path}, {error}") from None
    table = pd.DataFrame(dict(zip(names, numbers, strict=True)), times.index)
    shared = time_s.duplicated(keep=False)
    if shared.any():
        distinct = time_s[shared][~pd.concat([table, time_s], axis=1)[shared].duplicated()]
        if (clashing := distinct.duplicated()).any():
            line = clashing.idxmax()
            raise SunsplitError(
                f"{cells.path}, line {line}: the time {times[line]} stands twice, with other values"
            )
    table = table.set_axis(pd.Index(time_s, name=TIME))[~time_s.duplicated().to_numpy()]
    if len(table) < 2:
        raise too_short
    return table.sort_index()
