"""A first roof from the floor fit and the cloud fit, each weighted by its likely error."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.readings import Floats, Mask
from ...core.roof import Roof
from ...core.sunlight import CLEAR_SKY, NEIGHBOURS
from .censored_fit import fit_censored
from .change import daily_gains, find_change, weekend_excess
from .cloud_fit import CloudFit, fit_clouds
from .floor_fit import fit_quantile
from .limits import clipping_w
from .window import Window, weighted_quantile

_QUIET_ROWS = 0.75
_CLEAR_AND_QUIET_ROWS = 0.9
_QUIET_DAYS = 0.92
_DAY_LOAD_DOUBT = 0.15  # quiet daytime demand differs from the night's by about this share
_BUSY_DAY_DOUBT = 0.2
_FEWEST_CLOUD_ROWS = 15
_MOSTLY_CURTAILED, _CENSORED_ERROR = 0.25, 0.3
_SURELY = 0.75
_BUSIER_DAYS, _BUSIER_DAYS_WEIGHT = 0.1, 0.05
_LEAST_FLOOR_ERROR = 0.01
_CLOUD_BIAS_NEAR, _CLOUD_BIAS_FAR = 0.09, 0.4
_FLOOR_SHOWS_DETAIL = 0.12  # the error up to which clipping and changes of yield can be seen


@dataclass(frozen=True)
class Meter:
    """What the meter shows of PV in each row of a window.

    `base_w` is the night's demand, `ceiling_w` the most PV that an export limit lets show above
    it, and `free` marks the rows in which no battery takes a part. `night_w` lists the demand of
    all rows at night.
    """

    base_w: Floats
    ceiling_w: Floats
    curtailed: Mask
    free: Mask
    night_w: Floats

    @property
    def mostly_curtailed(self) -> bool:
        """Whether an export limit hides so much that quiet moments don't show the roof."""
        return bool(self.curtailed.mean() > _MOSTLY_CURTAILED) and len(self.night_w) > 0


@dataclass(frozen=True)
class FirstRoof:
    """`trust` is the floor fit's weight, and `change` a day and the ratio of yields around it."""

    roof: Roof
    trust: float
    scale_error: float
    clouds: CloudFit | None
    change: tuple[int, float] | None
    censored: bool = False


def first_roof(window: Window, meter: Meter) -> tuple[FirstRoof, Window]:
    """Return a roof as it is now, and the window with any earlier yield marked in it."""
    shown_w = meter.base_w - window.balance_w
    has_sensor = bool((window.light.source != CLEAR_SKY).any())
    floor = _floor(window, meter, has_sensor)
    floor_error = _floor_error(window, meter, window.power_w(floor))
    if not has_sensor:
        return FirstRoof(floor, 1, min(floor_error, 1), None, None), window

    if meter.mostly_curtailed:
        roof = _censored(floor, window, meter)
        return FirstRoof(roof, 0.5, _CENSORED_ERROR, None, None, censored=True), window

    change = None
    if floor_error < _FLOOR_SHOWS_DETAIL:
        fitted_w = window.power_w(floor)
        usable = meter.free & (fitted_w < meter.ceiling_w)
        if change := find_change(daily_gains(window, shown_w, fitted_w, usable)):
            window = replace(window, gain=np.where(window.day < change[0], 1 / change[1], 1))
            floor = _floor(window, meter, has_sensor)

    floor_w = window.power_w(floor)
    clip_w = floor.clip_w if floor_error < _FLOOR_SHOWS_DETAIL else None
    usable = meter.free & ~meter.curtailed & (floor_w < (clip_w or np.inf) * window.gain)
    if usable.sum() < _FEWEST_CLOUD_ROWS:
        return FirstRoof(floor, 1, min(floor_error, 1), None, change), window
    clouds = fit_clouds(window[usable])
    is_far = np.mean(window.light.source == NEIGHBOURS) > 0.5
    cloud_error = float(np.hypot(clouds.error, _CLOUD_BIAS_FAR if is_far else _CLOUD_BIAS_NEAR))
    cloud_w = window.power_w(Roof(tuple(clouds.alpha_kwp.tolist()), clip_w=clip_w))
    if not is_far and cloud_w.mean() < floor_w.mean():
        floor_error = _floor_error(window, meter, np.maximum(cloud_w, floor_w / 4))
    # Both fits err low, so clouds that surely show more PV expose a load that runs all day.
    surely_w = cloud_w.mean() * (_SURELY - 2 * clouds.error)
    floor_error = max(floor_error, 2 * (surely_w - floor_w.mean()) / max(cloud_w.mean(), 1))
    # Steeper than inverse variances, since the worse fit may be off by far more than expected.
    trust = float(1 / (1 + (floor_error / cloud_error) ** 4))
    alpha = trust * np.array(floor.alpha_kwp) + (1 - trust) * clouds.alpha_kwp
    error = trust * floor_error + (1 - trust) * cloud_error
    roof = Roof(tuple(alpha.tolist()), clip_w=clip_w if trust > 0.5 else None)
    return FirstRoof(roof, trust, min(float(error), 1), clouds, change), window


def _censored(floor: Roof, window: Window, meter: Meter) -> Roof:
    alpha = fit_censored(
        np.array(floor.alpha_kwp),
        window.yields(floor),
        window.balance_w,
        meter.curtailed,
        window.recency * meter.free + 1e-9,
        meter.night_w,
    )
    return Roof(tuple(alpha.tolist()))


def _floor(window: Window, meter: Meter, has_sensor: bool) -> Roof:
    shown_w = meter.base_w - window.balance_w
    top_w = float(np.quantile(shown_w / window.gain, 0.995))
    ceiling_w = np.minimum(meter.ceiling_w, top_w * window.gain if top_w > 0 else np.inf)
    share = _QUIET_ROWS if has_sensor else _CLEAR_AND_QUIET_ROWS
    weights = window.recency * meter.free / window.gain
    roof = Roof(tuple(fit_quantile(window.yields(), shown_w, weights, share, ceiling_w).tolist()))
    fitted_w = window.power_w(roof)
    usable = meter.free & (fitted_w < ceiling_w)
    excess = weekend_excess(daily_gains(window, shown_w, fitted_w, usable)) if has_sensor else 0
    if abs(excess) > _BUSIER_DAYS:
        weights = weights * np.where(window.is_weekend == (excess > 0), 1, _BUSIER_DAYS_WEIGHT)
    # The second fit has the cells' temperature of the first roof.
    alpha = fit_quantile(window.yields(roof), shown_w, weights, share, ceiling_w)
    roof = Roof(tuple(alpha.tolist()))
    gains = daily_gains(window, shown_w, window.power_w(roof), usable)
    if has_sensor and len(gains.day) >= 3:
        alpha = alpha * np.clip(weighted_quantile(gains.ratio, gains.recency, _QUIET_DAYS), 0.5, 2)
        roof = Roof(tuple(alpha.tolist()))
    if meter.curtailed.any():
        return roof
    return replace(roof, clip_w=clipping_w(window.power_w(roof) / window.gain, top_w))


def _floor_error(window: Window, meter: Meter, fitted_w: Floats) -> float:
    """Judge by how large demand is beside PV: at night, and in the bright hours above that."""
    weights = window.recency * fitted_w + 1e-9
    typical_w = max(float(np.average(fitted_w, weights=weights)), 1)
    base_w = np.average(meter.base_w, weights=weights)
    busy_w, seen = 0.0, meter.free & ~meter.curtailed & (window.light.source != CLEAR_SKY)
    if seen.any():
        above_base_w = fitted_w + window.balance_w - meter.base_w
        busy_w = weighted_quantile(above_base_w[seen], weights[seen], 0.5)
    parts = (_DAY_LOAD_DOUBT * base_w / typical_w, _BUSY_DAY_DOUBT * busy_w / typical_w)
    return math.hypot(*parts, _LEAST_FLOOR_ERROR)
