"""A first roof from the floor fit and the cloud fit, each weighted by its likely error."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.readings import Floats, Mask
from ...core.roof import Roof
from ...core.sunlight import CLEAR_SKY, NEIGHBOURS
from .change import daily_gains, find_change
from .cloud_fit import CloudFit, fit_clouds
from .floor_fit import fit_quantile
from .limits import clipping_w
from .window import Window, weighted_quantile

_QUIET_ROWS = 0.75
_CLEAR_AND_QUIET_ROWS = 0.9
_QUIET_DAYS = 0.85
_DAY_LOAD_DOUBT = 0.15  # quiet daytime demand differs from the night's by about this share
_LEAST_FLOOR_ERROR = 0.01
_CLOUD_BIAS_NEAR, _CLOUD_BIAS_FAR = 0.12, 0.4


@dataclass(frozen=True)
class Meter:
    """What the meter shows of PV in each row of a window.

    `base_w` is the night's demand, `ceiling_w` the most PV that an export limit lets show above
    it, and `free` marks the rows in which no battery takes a part.
    """

    base_w: Floats
    ceiling_w: Floats
    curtailed: Mask
    free: Mask


@dataclass(frozen=True)
class FirstRoof:
    """`trust` is the floor fit's weight, and `change` a day and the ratio of yields around it."""

    roof: Roof
    trust: float
    scale_error: float
    clouds: CloudFit | None
    change: tuple[int, float] | None


def first_roof(window: Window, meter: Meter) -> tuple[FirstRoof, Window]:
    """Return a roof as it is now, and the window with any earlier yield marked in it."""
    shown_w = meter.base_w - window.balance_w
    has_sensor = bool((window.light.source != CLEAR_SKY).any())
    floor = _floor(window, meter, has_sensor)
    floor_error = _floor_error(window, meter, window.power_w(floor))
    if not has_sensor:
        return FirstRoof(floor, 1, min(floor_error, 1), None, None), window

    change = None
    if floor_error < _CLOUD_BIAS_NEAR:
        fitted_w = window.power_w(floor)
        usable = meter.free & (fitted_w < meter.ceiling_w)
        if change := find_change(daily_gains(window, shown_w, fitted_w, usable)):
            window = replace(window, gain=np.where(window.day < change[0], 1 / change[1], 1))
            floor = _floor(window, meter, has_sensor)

    yields = window.yields(floor)
    floor_alpha = np.array(floor.alpha_kwp)
    usable = meter.free & ~meter.curtailed & (yields @ floor_alpha < (floor.clip_w or np.inf))
    if usable.sum() < 30:
        return FirstRoof(floor, 1, min(floor_error, 1), None, change), window
    clouds = fit_clouds(window, yields, usable)
    is_far = np.mean(window.light.source == NEIGHBOURS) > 0.5
    cloud_error = float(np.hypot(clouds.error, _CLOUD_BIAS_FAR if is_far else _CLOUD_BIAS_NEAR))
    # Both fits err low, so clouds that surely show more PV expose a load that runs all day.
    floor_w, cloud_w = (float((yields @ each).mean()) for each in (floor_alpha, clouds.alpha_kwp))
    surely_w = cloud_w * (1 - 2 * clouds.error - 0.05)
    floor_error = max(floor_error, 2 * (surely_w - floor_w) / max(cloud_w, 1))
    trust = cloud_error**2 / (cloud_error**2 + floor_error**2)
    alpha = trust * floor_alpha + (1 - trust) * clouds.alpha_kwp
    roof = Roof(tuple(alpha.tolist()), clip_w=floor.clip_w if trust > 0.5 else None)
    return FirstRoof(roof, trust, float(np.sqrt(trust) * floor_error), clouds, change), window


def _floor(window: Window, meter: Meter, has_sensor: bool) -> Roof:
    shown_w = meter.base_w - window.balance_w
    top_w = float(np.quantile(shown_w / window.gain, 0.995))
    ceiling_w = np.minimum(meter.ceiling_w, top_w * window.gain if top_w > 0 else np.inf)
    share = _QUIET_ROWS if has_sensor else _CLEAR_AND_QUIET_ROWS
    weights = window.recency * meter.free / window.gain
    roof = None
    for _ in range(2):  # the cells' temperature depends on the roof
        alpha = fit_quantile(window.yields(roof), shown_w, weights, share, ceiling_w)
        roof = Roof(tuple(alpha.tolist()))
    assert roof is not None
    fitted_w = window.power_w(roof)
    gains = daily_gains(window, shown_w, fitted_w, meter.free & (fitted_w < ceiling_w))
    if has_sensor and len(gains.day) >= 3:
        alpha = alpha * np.clip(weighted_quantile(gains.ratio, gains.recency, _QUIET_DAYS), 0.5, 2)
        roof = Roof(tuple(alpha.tolist()))
    if meter.curtailed.any():
        return roof
    return replace(roof, clip_w=clipping_w(window.power_w(roof) / window.gain, top_w))


def _floor_error(window: Window, meter: Meter, fitted_w: Floats) -> float:
    typical_w = np.average(fitted_w, weights=window.recency * fitted_w + 1e-9)
    base_w = np.average(meter.base_w, weights=window.recency)
    return float(np.hypot(_DAY_LOAD_DOUBT * base_w / max(typical_w, 1), _LEAST_FLOOR_ERROR))
