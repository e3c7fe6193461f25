"""Learning a site's sources of sunlight: each sensor's scale and lag, each neighbour's roof."""

import numpy as np

from ...core.light import clear_ghi_wm2
from ...core.place import Place
from ...core.quantities import GHI, ILLUMINANCE
from ...core.readings import DAY_S, Floats, Readings
from ...core.sun import sun_at
from ...core.sunlight import MOST_LAG_S, WM2_PER_LX, Sensor, Sunlight
from .cloud_fit import cloud_swings, time_of_day, without_routine
from .neighbours import fit_neighbours

_FEWEST_DAYS = 5
_BRIGHTEST = 0.95
_BELIEVED = (0.75, 1.35)  # haze, height and cloud edges move the brightest sky this far
_MOST_CORRECTION = 3
_WRONG_UNIT = (0.002, 0.15)  # no weather is that dull for days
_LAG_EVIDENCE = 1.1
_LEAST_CORRELATION = 0.15


def calibrate(rows: Readings, place: Place, typical_temp_c: float) -> Sunlight:
    """Learn every source that evenly spaced rows have."""
    clear_wm2 = clear_ghi_wm2(sun_at(place, rows.middle_s))
    pyranometer, lux = (
        _sensor(rows, rows.plausible(column), usual, clear_wm2)
        for column, usual in ((GHI, 1.0), (ILLUMINANCE, WM2_PER_LX))
    )
    return Sunlight(pyranometer, lux, fit_neighbours(rows, place, typical_temp_c))


def _sensor(rows: Readings, values: Floats, usual_scale: float, clear_wm2: Floats) -> Sensor:
    high_sun = np.isfinite(values) & (clear_wm2 > 0.5 * clear_wm2.max())
    if len(np.unique(rows.time_s[high_sun] // DAY_S)) < _FEWEST_DAYS:
        return Sensor(usual_scale)
    # α would absorb a wrong scale, but the split into direct and diffuse light would not.
    brightest = np.quantile(usual_scale * values[high_sun] / clear_wm2[high_sun], _BRIGHTEST)
    is_off = not _BELIEVED[0] <= brightest <= _BELIEVED[1]
    is_mendable = (
        1 / _MOST_CORRECTION < brightest < _MOST_CORRECTION
        or _WRONG_UNIT[0] < brightest < _WRONG_UNIT[1]
    )
    scale = usual_scale / brightest if is_off and is_mendable else usual_scale
    return Sensor(float(f"{scale:.4g}"), _lag_s(rows, values, clear_wm2))


def _lag_s(rows: Readings, values: Floats, clear_wm2: Floats) -> float:
    """Find the delay at which the sensor's clouds match the meter's best."""
    table = np.column_stack([-rows.balance_w(), values])
    known = np.isfinite(table).all(axis=1) & (clear_wm2 > 50)
    if known.sum() < 50:
        return 0.0
    step_s, time_s = rows.duration_s[0], rows.time_s[known]
    position = ((time_s - time_s[0]) / step_s).round().astype(np.intp)
    swings = np.zeros((position[-1] + 1, 2))
    swings[position] = without_routine(
        cloud_swings(table[known], time_s, step_s), time_of_day(time_s, step_s)
    )
    meter, sensor = swings.T / (np.linalg.norm(swings, axis=0)[:, None] + 1e-9)
    most = int(MOST_LAG_S // step_s)
    match = np.array([meter @ np.roll(sensor, -lag) for lag in range(-most, most + 1)])
    best = int(match.argmax())
    if match[best] < max(_LEAST_CORRELATION, _LAG_EVIDENCE * match[most]):
        return 0.0
    return float((best - most) * step_s)


def without_lag(rows: Readings, sunlight: Sunlight) -> Readings:
    """Move late sensors' readings back to the time that they show, as only hindsight can."""
    columns = dict(rows.columns)
    for column, sensor in ((GHI, sunlight.pyranometer), (ILLUMINANCE, sunlight.lux)):
        if sensor.lag_s:
            wanted_s = rows.time_s + sensor.lag_s
            half_s = rows.duration_s / 2
            row = np.searchsorted(rows.time_s, wanted_s - half_s).clip(max=len(rows) - 1)
            found = np.abs(rows.time_s[row] - wanted_s) < half_s
            columns[column] = np.where(found, columns[column][row], np.nan)
    return Readings(rows.time_s, rows.duration_s, columns)
