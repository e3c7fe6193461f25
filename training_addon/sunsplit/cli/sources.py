"""Telling the kinds of input apart: a sheet, a History download or a recorder database."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.quantities import BATTERY, NET
from ..core.readings import Readings
from ..history.glitches import is_glitch
from ..tables.choices import INPUTS, Choices
from ..tables.conventions import Conventions
from ..tables.download import is_download
from ..tables.reading import cells_for, readings_of

_LOGGER = logging.getLogger(__name__)
_SQLITE_SIGNATURE = b"SQLite format 3\0"


def read_source(
    path: Path,
    database_url: str | None,
    conventions: Conventions,
    choices: Choices,
    columns: Sequence[str] = INPUTS,
) -> Readings:
    """Read `columns`, of which the first is required, from a database URL or else a file."""
    if database_url or _is_sqlite(path):
        from .entities import from_database

        return from_database(database_url or str(path.absolute()), choices, columns)
    cells = cells_for(path, conventions, choices)
    if is_download(cells):
        from .entities import from_download

        return from_download(cells, conventions, choices, columns)
    return _without_glitches(readings_of(cells, conventions, choices, columns))


def _without_glitches(readings: Readings) -> Readings:
    """Make gaps of powers that some site could have, but not this one, as the trainer does."""
    columns = dict(readings.columns)
    for name in columns.keys() & {NET, BATTERY}:
        if (wild := is_glitch(readings.plausible(name))).any():
            _LOGGER.warning(
                "%d values of %s, far beyond the rest, are taken as gaps", wild.sum(), name
            )
            columns[name] = np.where(wild, np.nan, columns[name])
    return replace(readings, columns=columns)


def _is_sqlite(path: Path) -> bool:
    try:
        if not path.is_file():  # a pipe can be read only once
            return False
        with path.open("rb") as file:
            return file.read(len(_SQLITE_SIGNATURE)) == _SQLITE_SIGNATURE
    except OSError:
        return False
