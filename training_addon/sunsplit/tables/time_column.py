"""Finding the times in a table: in one column, or as a date and a clock in two."""

import re

import pandas as pd

from ..errors import SunsplitError
from .cells import Cells
from .conventions import Conventions
from .headers import TIME_NAMES, listing, normalise_name
from .times import CLOCK, DATE

_SAMPLE_ROWS = 20
_BEGINS_A_TIME = re.compile(rf"\d|{DATE}")
_PREFERENCE = {name: rank for rank, name in enumerate(TIME_NAMES)}


def time_names(cells: Cells, conventions: Conventions) -> list[str]:
    """Return the one or two columns that hold the start of each row."""
    if conventions.time:
        return [cells.column(name).name for name in conventions.time]
    sample = {name: " | ".join(text) for name, text in cells.rows[:_SAMPLE_ROWS].items()}

    def holding(pattern: str) -> list[str]:
        found = re.compile(rf"(?:^| \| )\s*(?:{pattern})", re.IGNORECASE)
        return [name for name, text in sample.items() if found.search(text)]

    whole = holding(rf"(?:{DATE})[T,\s]+{CLOCK}")
    dates, clocks = holding(rf"(?:{DATE})\s*(?:$| \|)"), holding(CLOCK)
    dates = dates or [
        name for name in sample if normalise_name(name) == "date" and name not in clocks
    ]
    if not whole and dates and clocks:
        return [_one_of(dates, cells), _one_of(clocks, cells)]
    named = [name for name in sample if normalise_name(name) in _PREFERENCE]
    return [_one_of(whole or named or dates, cells)]


def time_cells(cells: Cells, names: list[str]) -> pd.Series:
    """Return the times as text, without the rows that are blank, or notes and totals at the end."""
    text = cells.column(names[0])
    has_time = pd.Series([bool(_BEGINS_A_TIME.match(cell)) for cell in text.tolist()], text.index)
    is_other = pd.Series(False, text.index)
    for line in text.index[~has_time.to_numpy(bool)]:
        is_other[line] = text[line].startswith("#") or not "".join(cells.rows.loc[line]).strip()
    is_footer = ~has_time[::-1].cummax()[::-1] & has_time.any()
    for name in names[1:]:
        # A clock may be a range, such as 12:00-12:15.
        clock = cells.column(name).str.replace(
            r"^(\d\d?:\d\d) ?[-–] ?\d\d?:\d\d$", r"\1", regex=True
        )
        text = (text + " " + clock).rename(" and ".join(names))
    return text[~(is_other | is_footer)]


def _one_of(candidates: list[str], cells: Cells) -> str:
    def rank(name: str) -> int:
        return _PREFERENCE.get(normalise_name(name), len(_PREFERENCE))

    ranked = sorted(candidates, key=rank)
    if len(ranked) == 1 or (ranked and rank(ranked[0]) < rank(ranked[1])):
        return ranked[0]
    raise SunsplitError(
        f"{cells.path} has {'several columns of times' if ranked else 'no column time'}; "
        f"it has: {listing(ranked or cells.names)}. Name the start of each row with --time NAME"
    )
