"""The learned roof's power under a clear sky, and under forecast weather."""

import numpy as np

from ..core.light import Exposure, Light, clear_ghi_wm2
from ..core.model import Model
from ..core.quantities import AIR_TEMPERATURE
from ..core.readings import Floats
from ..core.sun import sun_at
from .series import STEP_S, Weather
from .steps import on_steps, weather_on_steps, weather_rows

_OVERCAST = 0.3  # the share of a clear sky's light under full cloud
_MOST_CLEARNESS = 1.2
_MOST_GHI_WM2 = 1500
_LEAST_CLEAR_WM2 = 5.0


def clear_power_w(model: Model, time_s: Floats) -> Floats:
    """Return the power in the steps that start at `time_s`."""
    return _power_w(model, time_s, np.ones(len(time_s)), np.full(len(time_s), np.nan))


def weather_power_w(model: Model, weather: Weather, time_s: Floats, temp_c: Floats) -> Floats:
    """Return the power in each step, or NaN where the sky was not forecast."""
    cloud = weather_on_steps(weather.time_s, _within(weather.cloud_percent, 0, 100), time_s) / 100
    clearness = _forecast_clearness(model, weather, time_s)
    # Thin cover takes little light, hence the square.
    clearness = np.where(np.isnan(clearness), 1 - (1 - _OVERCAST) * cloud**2, clearness)
    known, power_w = np.isfinite(clearness), np.full(len(time_s), np.nan)
    power_w[known] = _power_w(model, time_s[known], clearness[known], temp_c[known])
    return power_w


def plausible_temp_c(weather: Weather) -> Floats:
    """Return the forecast temperatures, with NaN for impossible ones."""
    return _within(weather.temp_c, AIR_TEMPERATURE.lowest, AIR_TEMPERATURE.highest)


def _forecast_clearness(model: Model, weather: Weather, time_s: Floats) -> Floats:
    """Compare each row with its own clear sky, so that the sun still moves within an hour."""
    order, duration_s = weather_rows(weather.time_s)
    begin_s, ghi_wm2 = weather.time_s[order], _within(weather.ghi_wm2[order], 0, _MOST_GHI_WM2)
    used = np.isfinite(ghi_wm2) & (begin_s + duration_s > time_s[0]) & (begin_s <= time_s[-1])
    if not used.any():
        return np.full(len(time_s), np.nan)
    begin_s, duration_s = begin_s[used], duration_s[used]
    instants_s = begin_s[:, None] + duration_s[:, None] * (np.arange(4) + 0.5) / 4
    clear_wm2 = clear_ghi_wm2(sun_at(model.place, instants_s.ravel())).reshape(-1, 4).mean(axis=1)
    clearness = np.minimum(ghi_wm2[used] / np.fmax(clear_wm2, _LEAST_CLEAR_WM2), _MOST_CLEARNESS)
    return on_steps(begin_s, duration_s, clearness, time_s[0], len(time_s))


def _power_w(model: Model, time_s: Floats, clearness: Floats, temp_c: Floats) -> Floats:
    power_w, sun = np.zeros(len(time_s)), sun_at(model.place, time_s + STEP_S / 2)
    if (up := sun.is_up).any():
        light = Light.of(sun[up], clearness[up] * clear_ghi_wm2(sun[up]))
        air_c = np.where(np.isnan(temp_c[up]), model.typical_temp_c, temp_c[up])
        power_w[up] = model.roof.power_w(Exposure.of(model.planes, sun[up]), light, air_c)
    return power_w


def _within(values: Floats, lowest: float, highest: float) -> Floats:
    return np.where((values >= lowest) & (values <= highest), values, np.nan)
