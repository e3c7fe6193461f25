"""Learning where on its path the sun is hidden from a roof."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...core.readings import Floats, Mask
from ...core.roof import MOST_BEAM_PERCENT, SHADE_SHAPE, Roof, shade_cells
from .window import Window

_FINE_CELLS = 0.7
_COARSE_CELLS = 2.5
_FINE_PRIOR = 0.01
_COARSE_PRIOR = 0.01
_HALF_LIFE_DAYS = 10
_QUIET_ROWS, _QUIET_BLUR, _QUIET_WEIGHT, _QUIET_ITERATIONS = 0.75, 0.02, 5, 8
_DEEP_PERCENT, _SLIGHT_PERCENT = 70, 85


def with_deep_shade(roof: Roof, window: Window, shown_w: Floats, usable: Mask) -> Roof:
    """Mark where even the quieter moments show much less than the roof should give."""
    recent = window.age_days < 5 * _HALF_LIFE_DAYS  # older rows have no weight to speak of
    window, shown_w, usable = window[recent], shown_w[recent], usable[recent]
    shaded, blur_w = roof, _QUIET_BLUR * roof.size_w
    for _ in range(_QUIET_ITERATIONS):
        miss_w = shown_w - window.power_w(shaded) / window.gain
        pinball = np.where(miss_w > 0, _QUIET_ROWS, 1 - _QUIET_ROWS)
        weights = _QUIET_WEIGHT * usable * pinball * blur_w / np.maximum(np.abs(miss_w), blur_w)
        shaded = with_shade(roof, window, shown_w, weights)
    percent = np.interp(
        shaded.beam_percent, [0, _DEEP_PERCENT, _SLIGHT_PERCENT], [0, _DEEP_PERCENT, 100]
    )
    return replace(roof, beam_percent=tuple(percent.round().astype(int).tolist()))


def with_shade(roof: Roof, window: Window, pv_w: Floats, weights: Floats) -> Roof:
    """Regress PV on the roof's direct light, sun position by sun position.

    A cell with little evidence follows its wider surroundings, and those tend to no shade.
    """
    exposure, parts = window.light.exposure, window.parts
    per_wm2 = window.efficiency(roof) / 1000
    direct = per_wm2 * parts.beam_wm2 * (exposure.beam @ roof.mix)
    diffuse = per_wm2 * (
        parts.sky_wm2 * (exposure.sky @ roof.mix) + parts.ground_wm2 * (exposure.ground @ roof.mix)
    )
    azimuth, elevation = shade_cells(exposure.sun).round().astype(np.intp)
    cell = np.ravel_multi_index((azimuth, elevation), SHADE_SHAPE, mode="wrap")
    weights = weights * 0.5 ** (window.age_days / _HALF_LIFE_DAYS) * window.step_s / 600
    weights = weights / (0.1 + direct + diffuse)
    seen, expected = (
        np.bincount(cell, weights * direct * each, SHADE_SHAPE[0] * SHADE_SHAPE[1]).reshape(
            SHADE_SHAPE
        )
        for each in (pv_w / roof.size_w - diffuse, direct)
    )
    share = np.ones(SHADE_SHAPE)
    for cells, prior in ((_COARSE_CELLS, _COARSE_PRIOR), (_FINE_CELLS, _FINE_PRIOR)):
        near_seen, near_expected = (
            ndimage.gaussian_filter(each, cells, mode=("wrap", "constant"))
            for each in (seen, expected)
        )
        share = (near_seen + prior * share) / (near_expected + prior)
    percent = (100 * share).round().clip(0, MOST_BEAM_PERCENT).astype(int)
    return replace(roof, beam_percent=tuple(percent.ravel().tolist()))
