"""From text cells to Unix times. Day and month are never guessed."""

import re

import pandas as pd

from ..core.readings import DAY_S, Floats
from .conventions import Conventions
from .local_time import localise
from .numbers import CellError, refuse

MAX_SPAN_DAYS = 3660
DATE = (
    r"\d{4}[./-]\d\d?[./-]\d\d?"
    r"|\d\d?[./-] ?\d\d?[./-] ?(?:\d{4}|\d\d)"
    r"|\d\d?[ ./-]+[A-Za-z]{3,9}[ ,./-]+(?:\d{4}|\d\d)"
    r"|[A-Za-z]{3,9}\.? \d\d?,? \d{4}"
)
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
_DATE_AND_REST = re.compile(rf"({DATE})(?:[T,\s]+(.*))?", re.IGNORECASE)
_CLOCK_AND_OFFSET = re.compile(
    rf"({CLOCK})\s*(?:([AP])\.?M\.?)?\s*(?:UTC|GMT)??(Z|UTC|GMT|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EPOCH = pd.Timestamp(0, tz="UTC")
_NOT_A_TIME = "is not a time such as 2026-06-21T12:00:00Z"


def parse_times(cells: pd.Series, conventions: Conventions) -> Floats:
    """Read times as Unix seconds. Those without a UTC offset are local to the time zone."""
    if re.fullmatch(r"\d{9,13}(\.\d+)?", cells.iloc[0]):
        number = pd.to_numeric(cells, errors="coerce")
        seconds = number.where(number < 1e11, number / 1000)
        refuse(cells, ~seconds.between(1e8, 7e9), "is not a Unix time")
    else:
        seconds = (_instants(cells, conventions) - _EPOCH).dt.total_seconds()
    if seconds.max() - seconds.min() > MAX_SPAN_DAYS * DAY_S:
        distance = (seconds - seconds.median()).abs()
        problem = f"makes the file span more than the limit of {MAX_SPAN_DAYS:,} days"
        refuse(cells, distance == distance.max(), problem)
    unix_s: Floats = seconds.to_numpy(dtype=float)
    return unix_s


def _instants(cells: pd.Series, conventions: Conventions) -> pd.Series:
    def from_iso(text: pd.Series) -> pd.Series:
        return pd.to_datetime(text, format="ISO8601", utc=True, errors="coerce")

    text = cells
    times = from_iso(text) if re.match(r"\d{4}", cells.iloc[0]) else None
    if times is None or times.isna().any():
        text, days_later = _as_iso(cells, conventions.date_order)
        times = from_iso(text) + pd.to_timedelta(days_later, "D")
    refuse(cells, ~times.between(_EPOCH, pd.Timestamp("2200", tz="UTC")), _NOT_A_TIME)
    local = pd.Series([not _has_offset(cell) for cell in text.tolist()], cells.index)
    if not local.any():
        return times
    if conventions.time_zone is None:
        refuse(cells, local, "has no UTC offset: give --time-zone")
    placed = localise(times[local].dt.tz_localize(None), cells, str(conventions.time_zone))
    return pd.concat([placed, times[~local]]).reindex(cells.index)


def _has_offset(cell: str) -> bool:
    clock = cell[10:]
    return "Z" in clock or "+" in clock or "-" in clock


def _as_iso(cells: pd.Series, date_order: str | None) -> tuple[pd.Series, pd.Series]:
    """Rewrite each distinct date and clock once. 24:00 is the next day's midnight."""
    matches = list(map(_DATE_AND_REST.fullmatch, cells.tolist()))
    refuse(cells, pd.Series([not match for match in matches], cells.index), _NOT_A_TIME)
    dates = pd.Series([match[1] for match in matches if match], cells.index)
    clocks = pd.Series([match[2] or "0:00" for match in matches if match], cells.index)
    parts = {date: re.split(r"[ ,./-]+", date) for date in dates.unique()}
    order = _date_order(cells, dates, parts, date_order)
    iso_dates = {date: _iso_date(each, order) for date, each in parts.items()}
    iso_clocks = {clock: _iso_clock(clock) for clock in clocks.unique()}
    days_later = {clock: int(clock.startswith("24:00")) for clock in iso_clocks}
    return dates.map(iso_dates) + "T" + clocks.map(iso_clocks), clocks.map(days_later)


def _date_order(
    cells: pd.Series, dates: pd.Series, parts: dict[str, list[str]], given: str | None
) -> str:
    """Take the order from the flag, or from a day above 12 in a date with a whole year."""
    open_dates = {
        date: each for date, each in parts.items() if len(each[0]) < 4 and "".join(each).isdecimal()
    }
    if given or not open_dates:
        return given or "dmy"
    advice = "give --date-order dmy or mdy"
    if short := [date for date, each in open_dates.items() if len(each[2]) < 4]:
        refuse(cells, dates.isin(short), f"could be day, month or year first: {advice} or ymd")
    day_first, month_first = (
        dates.isin([date for date, each in open_dates.items() if int(each[place]) > 12])
        for place in (0, 1)
    )
    if day_first.any() and month_first.any():
        raise CellError(
            f"line {day_first.idxmax()} has the day first, line {month_first.idxmax()} the month"
        )
    if not day_first.any() and not month_first.any():
        refuse(cells, dates.isin(list(open_dates)), f"could be day or month first: {advice}")
    return "dmy" if day_first.any() else "mdy"


def _iso_date(parts: list[str], order: str) -> str:
    for place, named_order in enumerate(("mdy", "dmy")):
        if (name := parts[place][:3].lower()) in _MONTHS:
            parts = [*parts[:place], str(_MONTHS.index(name) + 1), *parts[place + 1 :]]
            order = named_order
    part = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    year = part["y"] if len(part["y"]) == 4 else f"20{part['y']:0>2}"
    return f"{year}-{part['m']:0>2}-{part['d']:0>2}"


def _iso_clock(clock: str) -> str:
    match = _CLOCK_AND_OFFSET.fullmatch(clock)
    if not match:
        return "?"
    digits, half, offset = (part.upper() for part in match.groups(""))
    hour_text, _, rest = digits.replace(",", ".").partition(":")
    hour = 0 if clock.startswith("24:00") else int(hour_text)
    if half and hour <= 12:
        hour = hour % 12 + 12 * (half == "P")
    return f"{hour:02}:{rest}{'Z' if offset.isalpha() else offset}"
