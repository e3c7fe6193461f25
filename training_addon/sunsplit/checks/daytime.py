"""Noticing daylight at the wrong time of day, which a wrong longitude and a wrong clock share."""

from collections.abc import Collection

import numpy as np

from ..core.findings import Finding, Kind
from ..core.quantities import GHI, ILLUMINANCE, NET, REFERENCES
from ..core.readings import Floats, Mask
from .hours import HOUR_S, Hours

# Enough to be daylight and not a lamp or an offset. For the meter, it is export.
_LEAST_LIGHT = {GHI: 15, ILLUMINANCE: 2000, **dict.fromkeys(REFERENCES, 60), NET: 100}
_LIT_SHARE = 0.05  # of the brightest hour
_NEXT_NIGHT_S = 20 * HOUR_S
_SHIFTS_H = range(-11, 13)
_LEAST_LIKENESS = 0.6
_LEAST_SHIFT_H = 2
_LONGER_DAYS_H = 9  # lit hours of darkness, beyond what a sensor's glitches give


def misplaced_daylight(hours: Hours, faulty: Collection[str | None]) -> Finding | None:
    """Ask the best witness of daylight that is not `faulty` and has seen some."""
    for column, least in _LEAST_LIGHT.items():
        light = -hours.rows.balance_w() if column == NET else hours.rows.plausible(column)
        # A value that stands through the night is a stuck sensor's.
        light = np.where((light > least) & np.isclose(light, np.roll(light, 1)), np.nan, light)
        if column not in faulty and (light > least).any():
            return _judge(hours, column, light, light > max(least, _LIT_SHARE * np.nanmax(light)))
    return None


def _judge(hours: Hours, column: str, light: Floats, lit: Mask) -> Finding | None:
    lit_s = hours.rows.time_s[lit & hours.dark]
    if not len(lit_s) or np.ptp(lit_s) < _NEXT_NIGHT_S:
        return None
    suns = {shift_h: hours.shifted(shift_h * HOUR_S) for shift_h in _SHIFTS_H}
    likeness = {shift_h: sun.likeness_to_sun(light) for shift_h, sun in suns.items()}
    best_h = max(likeness, key=likeness.__getitem__)
    # A reversed meter also exports at night, but mirrors the true sun better than any other.
    if likeness[best_h] < max(_LEAST_LIKENESS, -likeness[0]):
        return None
    # With noon in its place, only days much longer than this latitude's are evidence.
    if abs(best_h) < _LEAST_SHIFT_H and len(lit_s) < _LONGER_DAYS_H:
        return None
    if column == NET and (lit & suns[best_h].dark).any():
        return None
    return Finding(Kind.WRONG_PLACE_OR_CLOCK, column, best_h)
