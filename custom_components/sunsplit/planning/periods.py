"""One reader for the many ways in which integrations list values over time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any

from homeassistant.util import dt as dt_util

HOUR_S = 3600
_STARTS = (
    *("start", "start_time", "startsAt", "starts_at", "period_start", "valid_from", "from"),
    *("time", "datetime", "timestamp", "hour"),
)
_ENDS = ("end", "end_time", "valid_to", "till", "to")


@dataclass(frozen=True)
class Period:
    """A value that holds from `start_s` until `end_s`. `key` is the name that it had."""

    start_s: float
    end_s: float
    value: float
    key: str = ""


def number(value: object) -> float | None:
    """Read a finite number, also from text."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        return None
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (ValueError, OverflowError):
        return None


def seconds(value: object, after_s: float = -math.inf) -> float | None:
    """Read a time. Without an offset it is local, and a repeated hour comes after `after_s`."""
    try:
        moment = datetime.fromisoformat(value) if isinstance(value, str) else value
        if not isinstance(moment, datetime):
            return None
        if moment.tzinfo:
            return moment.timestamp()
        local = moment.replace(tzinfo=dt_util.get_default_time_zone())
        return (local if local.timestamp() > after_s else local.replace(fold=1)).timestamp()
    except (ValueError, OverflowError):
        return None


def read_periods(content: Mapping[str, Any], keys: Sequence[str]) -> list[Period]:
    """Find the timed values in an entity's attributes or an action's response.

    They may be rows that have a start and one of `keys`, or a mapping from times to numbers.
    """
    periods: list[Period] = []
    for name, listed in content.items():
        if isinstance(listed, Mapping):
            rows = [{"start": time, name: value} for time, value in listed.items()]
            periods += _read_rows(rows, [name]) if name in keys else []
        elif isinstance(listed, list | tuple):
            periods += _read_rows([row for row in listed if isinstance(row, Mapping)], keys)
    return periods


def read_day(values: object, day: date) -> list[Period]:
    """Read bare numbers that fill a local day, which may have 23 or 25 hours."""
    if not isinstance(values, list | tuple):
        return []
    start_s = dt_util.start_of_local_day(day).timestamp()
    end_s = dt_util.start_of_local_day(day + timedelta(days=1)).timestamp()
    step_s = (end_s - start_s) / max(len(values), 1)
    if step_s not in (HOUR_S / 4, HOUR_S / 2, HOUR_S):
        return []
    return [
        Period(start_s + index * step_s, start_s + (index + 1) * step_s, value)
        for index, value in enumerate(map(number, values))
        if value is not None
    ]


def value_at(periods: Sequence[Period], time_s: float) -> float | None:
    """Return the value of the first period that holds a time."""
    return next((each.value for each in periods if each.start_s <= time_s < each.end_s), None)


def _read_rows(rows: Sequence[Mapping[str, Any]], keys: Sequence[str]) -> Iterator[Period]:
    timed: dict[float, Mapping[str, Any]] = {}
    last_s = -math.inf
    for row in rows:
        if (start_s := seconds(_first(row, _STARTS), last_s)) is not None:
            last_s = start_s
            timed[_on_the_minute(start_s)] = row
    starts = sorted(timed)
    gaps = [later - earlier for earlier, later in pairwise(starts)] or [HOUR_S]
    for index, start_s in enumerate(starts):
        row = timed[start_s]
        key = next((key for key in keys if key in row), "")
        # The shorter of the gaps on either side, so that a missing row stays a hole.
        usual_end_s = start_s + min(gaps[max(index - 1, 0) : index + 1])
        end_s = seconds(_first(row, _ENDS), start_s) or usual_end_s
        if (value := number(row.get(key))) is not None:
            yield Period(start_s, _on_the_minute(end_s), value, key)


def _on_the_minute(time_s: float) -> float:
    # Some sources leave a second between their periods.
    return 60 * round(time_s / 60)


def _first(row: Mapping[str, Any], keys: Sequence[str]) -> object:
    return next((row[key] for key in keys if key in row), None)
