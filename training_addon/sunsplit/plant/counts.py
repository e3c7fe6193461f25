"""Check the set-up's counts of modules and strings against the readings."""

from dataclasses import replace

import numpy as np

from ..core.plant.available import available_power
from ..core.plant.problems import Problem
from ..core.plant.setup import PlantSetup
from ..core.quantities import GHI
from ..core.readings import Readings
from ..errors import NotEnoughDataError, SunsplitError
from .calibration import VOLTAGE_TOLERANCE, Points, calibrate, ridge_ratio

_PEAK, _BRIGHT = 0.995, 0.9  # quantiles
_BRIGHTEST_PEAK_SUNS = 1.35
_DULL_PEAK_SUNS = 0.35
_SUNNY_WM2 = 600
_FEWEST_SUNNY_S = 3 * 3600
_FOLLOWS_SUNLIGHT = 0.7  # a correlation
_LEAST_OF_GHI = 0.6
_ROUNDS = 3
_WORST_VOLTAGE = 0.1


def check_counts(setup: PlantSetup, lit: Readings) -> None:
    """Raise a sentence with the counts that would fit, unless they are those of the set-up."""
    points = Points.of(lit)
    # The count of strings moves the expected voltage, so it is settled first.
    peak_suns = np.quantile(points.dc_a, _PEAK) / (setup.strings * setup.module.photocurrent_a)
    if peak_suns > _BRIGHTEST_PEAK_SUNS:
        strings = max(round(setup.strings * peak_suns), setup.strings + 1)
    else:
        strings = _strings_by_sunlight(setup, lit, points)
    likely = replace(setup, strings=strings)
    # A roof that runs hot moves the ridge but not its foot, and dim light moves only the foot.
    ratios = ridge_ratio(likely, points), calibrate(likely, points)[0].voltage_scale
    ratio = min(ratios, key=lambda each: abs(each - 1))
    given = in_series = setup.modules_in_series
    if abs(ratio - 1) > VOLTAGE_TOLERANCE:
        in_series = max(round(given * ratio), 1)

    if strings != setup.strings:
        how = "high" if strings > setup.strings else "low in the measured sunlight"
        raise SunsplitError(
            f"For {_layout(setup.strings, given)}, the DC current is too {how}: "
            f"{_layout(strings, in_series)} would fit. Check the counts and the sensor's unit."
        )
    if ratio > 1 + VOLTAGE_TOLERANCE and peak_suns < _DULL_PEAK_SUNS and _on_curve(setup, lit):
        raise NotEnoughDataError(
            "The plant has not been seen at its maximum power point. Let it run freely for a few "
            f"sunny hours. If it has, check the count of modules in series: {in_series} would fit."
        )
    voltage = f"The DC voltage is {ratio:.0%} of that of {given} in series"
    if in_series != given:
        unless = ", unless the plant was curtailed all the time" if ratio > 1 else ""
        raise SunsplitError(
            f"{voltage}: {in_series} would fit{unless}. "
            "Check the count of modules, their type and the temperature sensor."
        )
    if abs(ratio - 1) > _WORST_VOLTAGE:
        raise SunsplitError(f"{voltage}, and no count fits. Check the type of module.")


def _strings_by_sunlight(setup: PlantSetup, lit: Readings, points: Points) -> int:
    """Find too many strings, which without a sensor of sunlight look just like a dull season."""
    ghi_wm2 = lit.plausible(GHI)
    known = np.isfinite(ghi_wm2)
    if lit.duration_s[ghi_wm2 > _SUNNY_WM2].sum() < _FEWEST_SUNNY_S:
        return setup.strings
    (of_current, shared), (_, of_ghi) = np.cov(points.dc_a[known], ghi_wm2[known])
    if shared <= _FOLLOWS_SUNLIGHT * np.sqrt(of_current * of_ghi):
        return setup.strings  # curtailment keeps the current low
    enough = _LEAST_OF_GHI
    for _ in range(_ROUNDS):
        plane_wm2 = available_power(setup, calibrate(setup, points)[0], lit).irradiance_wm2
        rows = known & np.isfinite(plane_wm2)
        if not rows.any():
            break
        share = float(np.quantile(plane_wm2[rows], _BRIGHT) / np.quantile(ghi_wm2[rows], _BRIGHT))
        if share >= enough:
            break
        setup, enough = replace(setup, strings=max(round(setup.strings * share), 1)), 1
    return setup.strings


def _on_curve(setup: PlantSetup, lit: Readings) -> bool:
    """Tell whether curtailment could explain most of the voltages."""
    impossible = available_power(setup, None, lit).problem == Problem.VOLTAGE_TOO_HIGH
    return bool(impossible.mean() < 0.5)


def _layout(strings: int, in_series: int) -> str:
    return f"{strings} string{'s' * (strings != 1)} of {in_series}"
