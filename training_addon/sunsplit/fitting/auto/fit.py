"""The steps of `auto`, in order."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ...core.fusion import Fusion, YieldChange
from ...core.place import Place
from ...core.quantities import NET
from ...core.readings import Readings
from ...core.roof import Roof
from ...core.sun import sun_at
from ...core.sunlight import CLEAR_SKY, Sensor, Sunlight
from ..samples import FEWEST_HOURS, require_hours, resample, sampling_time_s
from . import battery, limits
from .calibration import calibrate, without_lag
from .first_roof import Meter, first_roof
from .nights import base_load_w
from .reason import explain
from .refine import refine
from .window import Window

_STEP_S = 600


class Learned(NamedTuple):
    """All that `auto` puts into a model."""

    roof: Roof
    sunlight: Sunlight
    fusion: Fusion
    reason: str


def fit_auto(history: Readings, place: Place, time_zone: str, typical_temp_c: float) -> Learned:
    """Learn from all the rows given, the recent ones most, or raise NotEnoughDataError."""
    rows = resample(history, sampling_time_s(history, _STEP_S))
    sunlight = calibrate(rows, place, typical_temp_c)
    rows = without_lag(rows, sunlight)
    rows = rows[np.isfinite(rows.balance_w())]
    on_time = replace(
        sunlight, pyranometer=Sensor(sunlight.pyranometer.scale), lux=Sensor(sunlight.lux.scale)
    )
    window = _best_lit(Window.of(rows, place, on_time, typical_temp_c, time_zone))
    nights = rows[~sun_at(place, rows.middle_s).is_up]

    net_w = window.rows.plausible(NET)
    pinned_w = limits.pinned_w(rows.plausible(NET))
    limit_w = limits.export_limit_w(net_w, nights.plausible(NET), pinned_w)
    has_battery = battery.is_hidden(window, nights, pinned_w)
    if has_battery:
        nights = nights[nights.balance_w() > pinned_w]
    base_w = base_load_w(nights, window.rows.middle_s)
    lowest_w = -np.inf if limit_w is None else -limit_w
    meter = Meter(
        base_w=base_w,
        ceiling_w=base_w - lowest_w - (window.balance_w - net_w),
        curtailed=net_w <= lowest_w + pinned_w,
        free=battery.rests(window, pinned_w) if has_battery else np.ones(len(window), dtype=bool),
        night_w=nights.balance_w(),
    )
    first, window = first_roof(window, meter)
    refined = refine(first, window, meter, nights, time_zone)
    roof = refined.roof
    if has_battery and (window.light.source != CLEAR_SKY).any():
        gain = battery.missing_gain(window, rows, window.power_w(roof))
        roof = replace(roof, alpha_kwp=tuple(gain * kwp for kwp in roof.alpha_kwp))
    change = None
    if first.change:
        since_s = window.rows.time_s[window.day >= first.change[0]][0]
        change = YieldChange(datetime.fromtimestamp(round(since_s), UTC), round(first.change[1], 2))
    fusion = Fusion(
        refined.habits,
        refined.doubts,
        round(first.scale_error, 3),
        round(first.trust, 3),
        pinned_w,
        has_battery,
        limit_w,
        change,
    )
    reason = explain(window, first, roof, sunlight, fusion)
    return Learned(roof, sunlight, fusion, reason)


def _best_lit(window: Window) -> Window:
    """Keep the rows that have a sensor, if there are enough of late; else ignore the sensors."""
    require_hours(window.hours)
    sensed = window.light.source != CLEAR_SKY
    if window[sensed].hours >= FEWEST_HOURS and np.average(sensed, weights=window.recency) > 0.15:
        return window[sensed]
    light = window.light
    unlit = replace(light, ghi_wm2=light.clear_wm2, source=np.full(len(window), CLEAR_SKY))
    return replace(window, light=unlit)
