"""What had been forecast for each hour, from which the forecaster learns the forecast's errors."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import datetime, timedelta
from statistics import fmean

from ..core.conditions import WEATHER_RANGES, Conditions, WeatherRow

HOUR = timedelta(hours=1)
_BEHIND_HOURS, _AHEAD_HOURS = 46 * 24, 48
MOST_ROWS = _BEHIND_HOURS + _AHEAD_HOURS
_LEAD = timedelta(hours=12)
_LONGEST_ROW = 3 * HOUR


def with_forecast(past: Sequence[WeatherRow], conditions: Conditions) -> tuple[WeatherRow, ...]:
    """Keep for each hour the last forecast made half a day before, or else the first one.

    A forecast for the next hour is better than those that a plan rests on, and would be trusted
    too much.
    """
    this_hour = conditions.time.replace(minute=0, second=0, microsecond=0)
    hours = {row.time: row for row in past}
    for hour in (this_hour + ahead * HOUR for ahead in range(_AHEAD_HOURS)):
        is_open = hour not in hours or hour - conditions.time >= _LEAD
        if is_open and (row := _hourly_mean(conditions.weather, hour)):
            hours[hour] = row
    first, end = this_hour - _BEHIND_HOURS * HOUR, this_hour + _AHEAD_HOURS * HOUR
    return tuple(hours[hour] for hour in sorted(hours) if first <= hour < end)[-MOST_ROWS:]


def row_at(rows: Sequence[WeatherRow], moment: datetime) -> WeatherRow | None:
    """Return the row that holds at a moment. The last one holds for an hour."""
    index = bisect_right(rows, moment, key=lambda row: row.time) - 1
    longest = HOUR if index == len(rows) - 1 else _LONGEST_ROW
    return rows[index] if index >= 0 and moment - rows[index].time < longest else None


def _hourly_mean(rows: Sequence[WeatherRow], hour: datetime) -> WeatherRow | None:
    held = [row for quarter in range(4) if (row := row_at(rows, hour + quarter * HOUR / 4))]
    means = {
        name: round(fmean(values), 1)
        for name in WEATHER_RANGES
        if (values := [value for row in held if (value := getattr(row, name)) is not None])
    }
    return WeatherRow(hour, **means) if means else None
