"""Local days and longer periods, and what rows of any length add up to within them."""

from collections.abc import Iterable
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import numpy as np

from ..core.readings import Floats, Readings


def local_day(time_s: float, zone: ZoneInfo) -> date:
    """Return the date on the site's clock."""
    return datetime.fromtimestamp(time_s, zone).date()


def midnights_s(days: Iterable[date], zone: ZoneInfo) -> Floats:
    """Return when each local day begins."""
    return np.array([datetime.combine(day, time(), zone).timestamp() for day in days])


def span_s(readings: Readings) -> tuple[float, float]:
    """Return the start of the first row and the end of the last."""
    return readings.time_s[0], readings.time_s[-1] + readings.duration_s[-1]


def integral(readings: Readings, values: Floats, edges_s: Floats) -> Floats:
    """Sum value × seconds between edges, skipping gaps. A row that crosses an edge is shared."""
    start_s = readings.time_s
    end_s = np.minimum(start_s + readings.duration_s, np.append(start_s[1:], np.inf))
    after = np.cumsum(np.nan_to_num(values) * readings.duration_s)
    before = np.append(0, after[:-1])
    knots_s, totals = np.ravel([start_s, end_s], "F"), np.ravel([before, after], "F")
    return np.diff(np.interp(edges_s, knots_s, totals))


def known_share(readings: Readings, values: Floats, edges_s: Floats) -> Floats:
    """Return how much of each period has values."""
    known_s = integral(readings, np.isfinite(values) * 1.0, edges_s)
    share: Floats = known_s / np.diff(edges_s).clip(1)
    return share


def means(readings: Readings, values: Floats, edges_s: Floats) -> Floats:
    """Average between edges. A period that is mostly gap is NaN."""
    share = known_share(readings, values, edges_s)
    known_s = np.where(share < 0.5, np.nan, share) * np.diff(edges_s)
    mean: Floats = integral(readings, values, edges_s) / known_s
    return mean
