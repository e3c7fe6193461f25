"""Charts of power: single weeks, and the average day."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..core.estimator import Estimates
from ..core.readings import DAY_S, Floats, Readings
from . import words
from .chart import SIZE, Chart, Scale, Tick, area, line
from .periods import integral, local_day, means, midnights_s, span_s

_WEEK_DAYS = 7
_FINEST_STEP_S = 1800
_SUNNIEST_FROM_DAYS = 60
_TOO_LITTLE_OF_A_DAY_S = 3 * 3600


def weeks(readings: Readings, estimates: Estimates, zone: ZoneInfo) -> list[Chart]:
    """Draw the last week that has estimates, and for a long history the sunniest one before it."""
    known_s = readings.time_s[np.isfinite(estimates.demand_w)]
    first = local_day(known_s[0], zone)
    # A file that ends with a UTC day would otherwise end on an almost empty local one.
    end_s = known_s[np.searchsorted(known_s, known_s[-1] - _TOO_LITTLE_OF_A_DAY_S)]
    last = local_day(end_s, zone)
    days = [first + timedelta(number) for number in range((last - first).days + 2)]
    title = "The last week" if len(days) > _WEEK_DAYS + 1 else "Day by day"
    charts = [_week(title, readings, estimates, days[-_WEEK_DAYS - 1 :], zone)]
    if len(days) > _SUNNIEST_FROM_DAYS:
        daily = integral(readings, estimates.pv_w, midnights_s(days, zone))
        weekly = np.convolve(daily, np.ones(_WEEK_DAYS), "valid")
        if (best := int(weekly.argmax())) < len(weekly) - 1:
            sunniest = days[best : best + _WEEK_DAYS + 1]
            charts.append(_week("The sunniest week", readings, estimates, sunniest, zone))
    return charts


def average_day(readings: Readings, estimates: Estimates, zone: ZoneInfo) -> Chart:
    """Average each half hour of the local clock over all days."""
    start_s, end_s = span_s(readings)
    first_s = midnights_s([local_day(start_s, zone)], zone)[0]
    edges_s = np.arange(first_s, end_s + _FINEST_STEP_S, _FINEST_STEP_S)
    clock = pd.to_datetime(edges_s[:-1], unit="s", utc=True).tz_convert(zone)
    slots = (3600 * clock.hour + 60 * clock.minute).to_numpy() // _FINEST_STEP_S
    n_slots = DAY_S // _FINEST_STEP_S
    known = np.isfinite(estimates.demand_w)

    def by_slot(values: Floats) -> Floats:
        sums = integral(readings, np.where(known, values, 0), edges_s)
        return np.bincount(slots, sums, n_slots).astype(float)

    seconds = by_slot(np.ones(len(readings)))
    seconds[seconds < 1] = np.nan
    pv_kw, demand_kw = (by_slot(w) / seconds / 1000 for w in (estimates.pv_w, estimates.demand_w))
    scale = Scale.around(pv_kw, demand_kw)
    shapes = _curves((np.arange(n_slots) + 0.5) * SIZE / n_slots, scale, pv_kw, demand_kw)
    ticks = [Tick(hour / 24 * 100, f"{hour:02}:00") for hour in (6, 12, 18)]
    rules = [tick.percent for tick in ticks]
    return Chart("The average day", "By the local clock", "W", scale, shapes, ticks, rules)


def _week(
    title: str, readings: Readings, estimates: Estimates, days: list[date], zone: ZoneInfo
) -> Chart:
    """Draw from the first of `days` up to the start of the last."""
    days_s = midnights_s(days, zone)
    shown = (readings.time_s + readings.duration_s > days_s[0]) & (readings.time_s < days_s[-1])
    step_s = float(np.clip(np.median(readings.duration_s[shown]), _FINEST_STEP_S, DAY_S))
    edges_s = np.arange(days_s[0], days_s[-1] + 1, step_s)
    pv_kw, demand_kw, low_kw, high_kw = (
        means(readings, power_w, edges_s) / 1000
        for power_w in (estimates.pv_w, estimates.demand_w, estimates.pv_low_w, estimates.pv_high_w)
    )

    def share(time_s: Floats) -> Floats:
        return np.interp(time_s, days_s[[0, -1]], [0, 1])

    x = SIZE * share(edges_s[:-1] + step_s / 2)
    scale = Scale.around(pv_kw, demand_kw, high_kw)
    shapes = {"band": area(x, scale.y(high_kw), scale.y(low_kw))}
    shapes |= _curves(x, scale, pv_kw, demand_kw)
    noons = (100 * share(days_s[:-1] + np.diff(days_s) / 2)).round(2)
    ticks = [Tick(at, str(day.day), f"{day:%a}") for at, day in zip(noons, days[:-1], strict=True)]
    caption = f"{words.day_range(days[0], days[-2])}, averaged over {words.length(step_s)}"
    rules = (100 * share(days_s[1:-1])).round(2).tolist()
    return Chart(title, caption, "W", scale, shapes, ticks, rules)


def _curves(x: Floats, scale: Scale, pv_kw: Floats, demand_kw: Floats) -> dict[str, str]:
    return {
        "pv wash": area(x, scale.y(pv_kw), scale.y(np.zeros_like(x))),
        "pv line": line(x, scale.y(pv_kw)),
        "demand line": line(x, scale.y(demand_kw)),
    }
