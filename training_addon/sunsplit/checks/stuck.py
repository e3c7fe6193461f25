"""Noticing a sensor that has stopped. The archive makes gaps of stuck values, so gaps count."""

from collections.abc import Iterator
from datetime import UTC, datetime

import numpy as np

from ..core.findings import Finding, Kind
from ..core.quantities import BATTERY, NET, SUNLIGHT_COLUMNS
from ..core.readings import Readings
from ..history.patience import PATIENCE
from .hours import HOUR_S, Hours

_STUCK_AFTER_S = 36 * HOUR_S
_FEWEST_BRIGHT_HOURS = 4


def stuck_sensors(readings: Readings, hours: Hours, now_s: float) -> Iterator[Finding]:
    """Find the inputs that once had readings, and have not moved of late."""
    end_s = readings.time_s[-1] + readings.duration_s[-1]
    for column in readings.columns:
        values = readings.plausible(column)
        known = np.flatnonzero(np.isfinite(values))
        if not len(known):
            continue
        moved = known[np.append(True, ~np.isclose(values[known[1:]], values[known[:-1]], 1e-9))]
        since_s = readings.time_s[moved[-1]]
        # When all inputs have ended, one finding is enough.
        if (max(end_s, now_s) if column == NET else end_s) - since_s < _STUCK_AFTER_S:
            continue
        is_resting = column == BATTERY and PATIENCE[BATTERY].is_idle(values[known[-1:]]).all()
        had_no_sun = hours.bright[hours.rows.time_s > since_s].sum() < _FEWEST_BRIGHT_HOURS
        if not (is_resting or (column in SUNLIGHT_COLUMNS and had_no_sun)):
            since = datetime.fromtimestamp(round(since_s), UTC)
            yield Finding(Kind.STUCK_SENSOR, column, since=since)
