"""Keeping what broken meters and sensors report out of a fit."""

from dataclasses import replace

import numpy as np

from ...core.place import Place
from ...core.quantities import GHI, ILLUMINANCE, NET, REFERENCES
from ...core.readings import DAY_S, Readings
from ...core.sun import sun_at
from ...core.sunlight import WM2_PER_LX
from ...errors import NotEnoughDataError
from ..samples import sampling_time_s
from .window import solar_day

_LEAST_DAILY_RANGE = {GHI: 3.0, ILLUMINANCE: 3.0 / WM2_PER_LX, **dict.fromkeys(REFERENCES, 1.0)}
_GLITCH_PER_USUAL_PEAK = 10
_LEAST_USUAL_PEAK_W = 2000
_LONGEST_ROW_H = 3
_LEAST_ELEVATION_DEG = 5


def screened(rows: Readings, place: Place) -> Readings:
    """Make gaps of the meter's glitches, and of each day in which a sensor of light never moved."""
    days = solar_day(rows.middle_s, place)
    _, first, index = np.unique(days, return_index=True, return_inverse=True)
    columns = dict(rows.columns)
    for column in _LEAST_DAILY_RANGE.keys() & columns.keys():
        values = rows.plausible(column)
        moved = np.fmax.reduceat(values, first) - np.fmin.reduceat(values, first)
        columns[column] = np.where(moved[index] >= _LEAST_DAILY_RANGE[column], values, np.nan)
    size_w = np.abs(rows.balance_w())
    peak_w = np.nanquantile(np.fmax.reduceat(size_w, first), 0.75, method="lower")
    is_glitch = size_w > _GLITCH_PER_USUAL_PEAK * max(peak_w, _LEAST_USUAL_PEAK_W)
    columns[NET] = np.where(is_glitch, np.nan, columns[NET])
    return replace(rows, columns=columns)


def require_movement(rows: Readings) -> None:
    """Raise NotEnoughDataError if the meter is stuck."""
    balance_w = rows.balance_w()
    known = np.isfinite(balance_w)
    if rows.duration_s[known].sum() >= DAY_S and not np.ptp(balance_w[known]):
        raise NotEnoughDataError(
            f"The net power has stayed at {balance_w[known][0]:g} W: check the meter."
        )


def require_sun_path(rows: Readings, place: Place) -> None:
    """Raise NotEnoughDataError unless the rows follow a sun that rises enough to show a roof."""
    step_s = sampling_time_s(rows, 3600)
    if step_s > _LONGEST_ROW_H * 3600:
        raise NotEnoughDataError(
            f"Training needs readings at most {_LONGEST_ROW_H} hours apart, "
            f"and has them every {step_s / 3600:g}."
        )
    # Less than a day may just be the night, and the fit says how much daylight it needs.
    _, hourly = np.unique(rows.time_s // 3600, return_index=True)
    highest_deg = 90 - sun_at(place, rows.middle_s[hourly]).zenith_deg.min()
    if rows.duration_s.sum() >= DAY_S and highest_deg < _LEAST_ELEVATION_DEG:
        raise NotEnoughDataError(
            f"Training needs a sun that rises more than {_LEAST_ELEVATION_DEG}° above the horizon."
        )
