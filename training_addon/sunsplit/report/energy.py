"""Energy in total, and by day, week, month or year."""

from dataclasses import dataclass
from datetime import date
from math import ceil
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ..core.estimator import Estimates
from ..core.quantities import NET
from ..core.readings import Floats, Readings
from . import words
from .chart import SIZE, Chart, Scale, Tick, boxes
from .periods import integral, known_share, local_day, midnights_s, span_s

_J_PER_KWH = 3.6e6
_WHOLE_FROM = 0.9


class _Period(NamedTuple):
    noun: str
    frequency: str
    most_days: float
    most_ticks: int
    tick: str
    row: str


_PERIODS = (
    _Period("day", "D", 50, 5, "{0.day} {0:%b}", "{0:%a} {0.day} {0:%b %Y}"),
    _Period("week", "W", 200, 5, "{0.day} {0:%b}", "From {0.day} {0:%b %Y}"),
    _Period("month", "M", 400, 7, "{0:%b}", "{0:%B %Y}"),
    _Period("month", "M", 1500, 4, "{0:%b %Y}", "{0:%B %Y}"),
    _Period("year", "Y", np.inf, 6, "{0:%Y}", "{0:%Y}"),
)


class Row(NamedTuple):
    """One period. `known` is the share of it that has estimates."""

    name: str
    pv_kwh: float
    demand_kwh: float
    known: float


@dataclass(frozen=True)
class Energy:
    """The totals, and the same by period as a table and a chart.

    PV can be known without the meter, so each total has its own share of the time.
    """

    pv_kwh: float
    demand_kwh: float
    import_kwh: float
    export_kwh: float
    pv_known: float
    demand_known: float
    period: str
    rows: list[Row]
    chart: Chart


def total_kwh(readings: Readings, power_w: Floats) -> float:
    """Add up the rows that have a value."""
    return float(np.nansum(power_w * readings.duration_s)) / _J_PER_KWH


def energy(readings: Readings, estimates: Estimates, zone: ZoneInfo) -> Energy:
    """Choose the shortest period that gives few enough bars for a phone."""
    first, last = (local_day(readings.time_s[row], zone) for row in (0, -1))
    period = next(each for each in _PERIODS if (last - first).days < each.most_days)
    spans = pd.period_range(first, last, freq=period.frequency)
    starts = [span.start_time.date() for span in (*spans, spans[-1] + 1)]
    edges_s = midnights_s(starts, zone)
    pv_kwh, demand_kwh = (
        integral(readings, power_w, edges_s) / _J_PER_KWH
        for power_w in (estimates.pv_w, estimates.demand_w)
    )
    known = known_share(readings, estimates.demand_w, edges_s).clip(0, 1)
    names = map(period.row.format, starts[:-1])
    rows = [Row(*cells) for cells in zip(names, pv_kwh, demand_kwh, known, strict=True)]
    net_w = np.where(np.isfinite(estimates.demand_w), readings.plausible(NET), 0)
    whole_s = np.array(span_s(readings))
    return Energy(
        pv_kwh=total_kwh(readings, estimates.pv_w),
        demand_kwh=total_kwh(readings, estimates.demand_w),
        import_kwh=total_kwh(readings, np.maximum(net_w, 0)),
        export_kwh=total_kwh(readings, np.maximum(-net_w, 0)),
        pv_known=known_share(readings, estimates.pv_w, whole_s)[0],
        demand_known=known_share(readings, estimates.demand_w, whole_s)[0],
        period=period.noun,
        rows=rows,
        chart=_bars(rows, starts, period, words.day_range(first, last)),
    )


def _bars(rows: list[Row], starts: list[date], period: _Period, caption: str) -> Chart:
    kwh = np.array([(row.pv_kwh, row.demand_kwh) for row in rows])
    scale, slot = Scale.around(kwh.ravel()), SIZE / len(rows)
    zero = scale.y(np.zeros(1))[0]
    whole = np.array([row.known >= _WHOLE_FROM for row in rows])
    shapes = {}
    for name, tops, offset in zip(("pv", "demand"), scale.y(kwh).T, (0.12, 0.5), strict=True):
        left = slot * (np.arange(len(rows)) + offset)
        for style, chosen in (("", whole), (" partial", ~whole)):
            bars = zip(left[chosen], tops[chosen], strict=True)
            shapes[name + style] = boxes((x, x + 0.38 * slot, top, zero) for x, top in bars)
    every = ceil(len(rows) / period.most_ticks)
    ticks = [
        Tick(round(100 * (number + 0.5) / len(rows), 2), period.tick.format(starts[number]))
        for number in range((every - 1) // 2, len(rows), every)
    ]
    if not whole.all():
        caption += f". Pale bars cover only part of their {period.noun}"
    return Chart(f"Energy by {period.noun}", caption, "Wh", scale, shapes, ticks)
