"""From a file to a table of text cells, whatever its separator and title rows."""

import csv
import io
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..errors import SunsplitError
from .headers import TIME_NAMES, is_unit, listing, normalise_name, split_unit, unit_named
from .text import MAX_LINE_BYTES, read_text

MAX_CELLS = 50_000_000
_SEPARATORS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_VALUE = re.compile(r"[-+−]?\d[\d\s.,:/'+TZ-]*(?:[AP]M|UTC)?", re.IGNORECASE)


@dataclass(frozen=True)
class Cells:
    """The text under a file's header. Rows are indexed by their line in the file."""

    path: Path
    separator: str
    rows: pd.DataFrame

    @property
    def names(self) -> list[str]:
        """The columns, as the file spells them."""
        return list(self.rows.columns)

    def column(self, name: str) -> pd.Series:
        """Return the stripped cells of a column, named in any letter case."""
        same = [each for each in self.names if normalise_name(each) == normalise_name(name)]
        if not same:
            raise SunsplitError(f"{self.path} has no column {name}; it has: {listing(self.names)}")
        if len(same) > 1:
            raise SunsplitError(f"{self.path} has the column {name} twice")
        cells = list(map(str.strip, self.rows[same[0]].tolist()))
        return pd.Series(cells, self.rows.index, dtype=object, name=same[0])

    def only(self, lines: pd.Index) -> "Cells":
        """Keep some of the rows."""
        return Cells(self.path, self.separator, self.rows.loc[lines])


def read_cells(path: Path, expected: Collection[str] = ()) -> Cells:
    """Read a file. The `expected` column names help to tell its header from a title."""
    content = read_text(path)
    header_line, separator, names = _find_header(content, expected)
    if len(names) < 2:
        raise SunsplitError(
            f"{path} has no header with columns between commas, semicolons, tabs or bars; "
            f"line {header_line} reads: {listing(names)}"
        )
    if content.count(b"\n") * len(names) > MAX_CELLS:
        raise SunsplitError(f"{path} has more than the limit of {MAX_CELLS:,} cells")
    *_, body = content.split(b"\n", header_line)
    body = body if content.count(b"\n") >= header_line else b""
    try:
        # Blank lines stand in for the title, so that the parser's line numbers are the file's.
        rows = pd.read_csv(
            io.BytesIO((separator * len(names) + "\n").encode() * header_line + body),
            sep=separator,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        cause = str(error).strip().rpartition("error: ")[2]
        raise SunsplitError(f"{path} is not a well-formed table: {cause}") from None
    rows.index += 1
    surplus = rows.pop(len(names)).to_numpy()
    for row in np.flatnonzero(surplus != ""):
        if surplus[row].strip():
            raise SunsplitError(
                f"{path}, line {row + 1}: more cells than the header has names. "
                "Numbers with a decimal comma need quotes or another separator."
            )
    return Cells(path, separator, _under_names(rows, names))


def _under_names(rows: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Drop empty rows and the headers of joined files, and take in a row of units."""
    cells = rows.to_numpy()
    rows = rows[(cells != "").any(axis=1) & (cells != np.array(names, dtype=object)).any(axis=1)]
    first = [cell.strip() for cell in rows.iloc[0]] if len(rows) else []
    if any(map(is_unit, first)) and not any(map(_VALUE.fullmatch, first)):
        names = [
            f"{name} ({unit.strip('()[]')})"
            if is_unit(unit) and split_unit(name)[1] != unit_named(unit)
            else name
            for name, unit in zip(names, first, strict=True)
        ]
        rows = rows.iloc[1:]
    rows = rows.set_axis(names, axis=1)
    return rows.loc[:, rows.columns != ""]


def _find_header(content: bytes, expected: Collection[str]) -> tuple[int, str, list[str]]:
    """Return the number, separator and cells of the line that looks most like a header."""
    start = content[: _HEADER_WITHIN_LINES * MAX_LINE_BYTES].decode(errors="replace")
    lines = start.split("\n", _HEADER_WITHIN_LINES)[:_HEADER_WITHIN_LINES]
    known = {*TIME_NAMES, *map(normalise_name, expected)}
    candidates = [
        (number, separator, [name.strip() for name in names])
        for number, line in enumerate(lines, start=1)
        for separator in _SEPARATORS
        for names in csv.reader([line], delimiter=separator, skipinitialspace=True)
    ]
    return max(candidates, key=lambda each: _likeness(each[2], known))


def _likeness(cells: Iterable[str], known: Collection[str]) -> tuple[bool, int, int]:
    names = [cell for cell in cells if cell]
    words = [name for name in names if not _VALUE.fullmatch(name)]
    hits = sum(normalise_name(name) in known or split_unit(name)[0] in known for name in names)
    # A title such as "Date;21.06.2026" has a known word too, but beside a value.
    return len(names) > 1 and bool(words), hits if len(words) > 1 else 0, len(words)
