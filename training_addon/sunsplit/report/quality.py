"""How complete each input is."""

from dataclasses import dataclass
from datetime import date
from zoneinfo import ZoneInfo

import numpy as np

from ..core.quantities import BATTERY, GHI, ILLUMINANCE, NET, REFERENCES, TEMPERATURE
from ..core.readings import Floats, Readings
from .chart import SIZE, boxes
from .periods import local_day, span_s

_NAMES = {
    NET: "Grid power",
    BATTERY: "Battery power",
    GHI: "Irradiance",
    ILLUMINANCE: "Illuminance",
    **{column: f"Neighbour {number}" for number, column in enumerate(REFERENCES, 1)},
    TEMPERATURE: "Temperature",
}
_STRIP_CELLS = 125
_LEAST_HEIGHT = 0.1


@dataclass(frozen=True)
class Coverage:
    """One input. A gap is a stretch of missing rows, empty cells or impossible values.

    `percent` is rounded down, so that 100 means no gap. `strip` draws the gaps over time.
    """

    column: str
    name: str
    percent: float
    gaps: int
    longest_gap_s: float
    longest_gap_day: date | None
    impossible: int
    strip: str


def impossible_count(readings: Readings, column: str) -> int:
    """Count the values that no working sensor gives."""
    given, plausible = readings.columns[column], readings.plausible(column)
    return int(np.isfinite(given).sum() - np.isfinite(plausible).sum())


def coverages(readings: Readings, zone: ZoneInfo) -> list[Coverage]:
    """Describe each input that the site has."""
    return [_coverage(readings, column, zone) for column in _NAMES if column in readings.columns]


def _coverage(readings: Readings, column: str, zone: ZoneInfo) -> Coverage:
    start_s, end_s = span_s(readings)
    from_s, until_s = _gaps_s(readings, column)
    lengths_s = until_s - from_s
    return Coverage(
        column=column,
        name=_NAMES[column],
        percent=np.floor(1000 * (1 - lengths_s.sum() / (end_s - start_s)) + 1e-9) / 10,
        gaps=len(lengths_s),
        longest_gap_s=lengths_s.max(initial=0),
        longest_gap_day=local_day(from_s[lengths_s.argmax()], zone) if len(from_s) else None,
        impossible=impossible_count(readings, column),
        strip=_strip(from_s, until_s, np.linspace(start_s, end_s, _STRIP_CELLS + 1)),
    )


def _gaps_s(readings: Readings, column: str) -> tuple[Floats, Floats]:
    start_s, end_s = span_s(readings)
    known = np.isfinite(readings.plausible(column))
    time_s, duration_s = readings.time_s[known], readings.duration_s[known]
    from_s, until_s = np.append(start_s, time_s + duration_s), np.append(time_s, end_s)
    # A row that comes a little late leaves no gap.
    is_gap = until_s - from_s > np.append(0, duration_s / 2)
    return from_s[is_gap], until_s[is_gap]


def _strip(from_s: Floats, until_s: Floats, edges_s: Floats) -> str:
    if not len(from_s):
        return ""
    lost_s = np.append(0, np.cumsum(until_s - from_s))
    knots_s, totals_s = np.ravel([from_s, until_s], "F"), np.ravel([lost_s[:-1], lost_s[1:]], "F")
    lost = np.diff(np.interp(edges_s, knots_s, totals_s)) / np.diff(edges_s)
    # A gap that is too short to see is drawn taller than it is.
    tops = SIZE * (1 - lost.clip(_LEAST_HEIGHT, 1))
    cell = SIZE / len(lost)
    return boxes((n * cell, (n + 1) * cell, tops[n], SIZE) for n in np.flatnonzero(lost > 1e-9))
