"""From text cells to numbers and times. What is ambiguous is refused, never guessed."""

import numpy as np
import pandas as pd

from ..core.readings import Floats

_GAPS = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "unknown", "unavailable")
_OFFSET = r"(?i):\d\d(?:[.,]\d+)?\s*(?:Z|UTC|[+-]\d\d(?::?\d\d)?)$"
_YEAR_LAST = r"^(\d{1,2})[./-](\d{1,2})[./-](\d{4}),?\s*(.*)$"
_EPOCH = pd.Timestamp(0, tz="UTC")


class CellError(ValueError):
    """A cell cannot be read. The message begins with its line."""


def _refuse(cells: pd.Series, bad: pd.Series, problem: str) -> None:
    if bad.any():
        line = bad.idxmax()
        raise CellError(f"line {line}: {cells.name} {cells[line][:40]!r} {problem}")


def parse_numbers(table: pd.DataFrame) -> dict[str, Floats]:
    """Read columns of numbers that share one decimal mark. Gaps become NaN."""
    decimal_comma = any(_shows_decimal_mark(table[name], ",") for name in table)
    decimal_point = any(_shows_decimal_mark(table[name], ".") for name in table)
    return {name: _numbers(table[name], decimal_comma, decimal_point) for name in table}


def _shows_decimal_mark(cells: pd.Series, mark: str) -> bool:
    """Look for a number in which `mark` cannot be a thousands separator."""
    pattern = rf"[{mark}](?:\d{{1,2}}|\d{{4,}})$|(?:^-?0|\d{{4}})[{mark}]\d+$"
    return bool(cells[cells.str.contains(mark, regex=False)].str.contains(pattern).any())


def _numbers(cells: pd.Series, decimal_comma: bool, decimal_point: bool) -> Floats:
    text = cells.str.replace("−", "-").str.replace(r"(?<=\d)[\s'](?=\d{3}(?!\d))", "", regex=True)
    if decimal_comma and not decimal_point:
        text = text.str.replace(".", "").str.replace(",", ".")
    elif decimal_point and not decimal_comma:
        text = text.str.replace(",", "")
    else:
        _refuse(cells, text.str.contains(","), "is ambiguous: write numbers as 1234.5")
    values = pd.to_numeric(text, errors="coerce").astype(float)
    unread = cells[~np.isfinite(values)]
    _refuse(cells, ~unread.str.casefold().isin(_GAPS), "is not a number")
    numbers: Floats = values.to_numpy()
    return numbers


def parse_times(cells: pd.Series, time_zone: str | None) -> Floats:
    """Read times as Unix seconds. Those without a UTC offset are local to `time_zone`."""
    if cells.str.fullmatch(r"\d{9,10}(\.\d+)?").all():
        unix_s: Floats = cells.astype(float).to_numpy()
        return unix_s
    text = _year_first(cells) if cells.str.match(r"\d{1,2}[./-]\d{1,2}[./-]\d{4}").all() else cells
    text = text.str.upper().str.replace(r"\s*UTC$", "Z", regex=True)
    times = pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")
    unread = ~times.dt.year.between(1970, 2200)
    _refuse(cells, unread, "is not a time such as 2026-06-21T12:00:00Z")
    local = ~text.str.contains(_OFFSET)
    if local.any():
        if time_zone is None:
            _refuse(cells, local, "has no UTC offset: give --time-zone")
        times[local] = _localise(times[local].dt.tz_localize(None), cells, str(time_zone))
    seconds: Floats = (times - _EPOCH).dt.total_seconds().to_numpy()
    return seconds


def _year_first(cells: pd.Series) -> pd.Series:
    first, second, year, clock = (part for _, part in cells.str.extract(_YEAR_LAST).items())
    day_first, month_first = (first.astype(int) > 12).any(), (second.astype(int) > 12).any()
    if day_first == month_first:
        _refuse(cells, cells != "", "could be day or month first: write dates as 2026-06-21")
    day, month = (first, second) if day_first else (second, first)
    twelve_hour = pd.to_datetime(
        clock.str.replace(r"^(\d+:\d+) ", r"\1:00 ", regex=True),
        format="%I:%M:%S %p",
        errors="coerce",
    )
    clock = clock.where(twelve_hour.isna(), twelve_hour.dt.strftime("%H:%M:%S"))
    return (year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + " " + clock).str.strip()


def _localise(clock: pd.Series, cells: pd.Series, time_zone: str) -> pd.Series:
    """Place wall-clock times in UTC. The order of rows tells the repeated hour from the first."""
    if clock.iloc[0] > clock.iloc[-1]:
        clock = clock.iloc[::-1]
    summer, winter = (
        clock.dt.tz_localize(time_zone, ambiguous=np.full(len(clock), flag), nonexistent="NaT")
        for flag in (True, False)
    )
    _refuse(cells, summer.isna(), f"does not exist in {time_zone}, where the clocks went forward")
    repeated = clock[summer != winter]
    for _, night in repeated.groupby(repeated.dt.date):
        turned_back = night.diff() <= pd.Timedelta(0)
        if turned_back.sum() != 1:
            _refuse(cells, night.notna(), f"occurs twice in {time_zone}: add UTC offsets")
        later = night.index[turned_back.cummax()]
        summer = summer.mask(summer.index.isin(later), winter)
    return summer.dt.tz_convert("UTC")
