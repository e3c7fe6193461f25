"""From a CSV file to readings."""

from collections.abc import Callable, Collection
from pathlib import Path

import pandas as pd

from ..core.quantities import NET, quantity_of
from ..core.readings import Floats, Readings
from ..errors import SunsplitError
from .cells import read_cells
from .values import CellError, parse_numbers, parse_times

TIME = "time"
_STEP_FROM_ROWS = 9


def read_table(
    path: Path, time_zone: str | None, required: Collection[str], wanted: Callable[[str], object]
) -> pd.DataFrame:
    """Return the wanted columns as numbers, indexed by Unix time, oldest first, without repeats."""
    cells = read_cells(path, [TIME, *required])
    cells = cells[cells[TIME].str.casefold() != TIME]  # joined files repeat their header
    if len(cells) < 2:
        raise SunsplitError(f"{path} needs at least two rows of readings")
    try:
        table = pd.DataFrame(parse_numbers(cells[list(filter(wanted, cells))]), index=cells.index)
        table[TIME] = parse_times(cells[TIME], time_zone)
    except CellError as error:
        raise SunsplitError(f"{path}, {error}") from None
    table = table.drop_duplicates()
    clashing = table[TIME].duplicated()
    if clashing.any():
        line = clashing.idxmax()
        raise SunsplitError(
            f"{path}, line {line}: the time {cells[TIME][line]} stands twice, with other values"
        )
    return table.set_index(TIME).sort_index()


def read_readings(path: Path, time_zone: str | None) -> Readings:
    """Read the columns that Sunsplit knows. Any other, such as measured PV, is left behind."""
    table = read_table(path, time_zone, [NET], quantity_of)
    if len(table) < 2:
        raise SunsplitError(f"{path} needs readings from at least two different times")
    time_s = table.index.to_numpy(dtype=float)
    columns = {name: table[name].to_numpy() for name in table}
    return Readings(time_s, _durations_s(time_s), columns)


def _durations_s(time_s: Floats) -> Floats:
    """Take each row's length from the spacing before it, so that a later row cannot change it."""
    spacing = pd.Series(time_s).diff().bfill()
    median = spacing.rolling(_STEP_FROM_ROWS, min_periods=1).quantile(0.5, interpolation="lower")
    durations: Floats = median.to_numpy()
    return durations
