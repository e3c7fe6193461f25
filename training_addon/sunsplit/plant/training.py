"""From a plant's history to its fit, or to a sentence about its set-up."""

import math
from dataclasses import replace

import numpy as np

from ..core.plant.available import available_power
from ..core.plant.curve import temperature_of
from ..core.plant.fit import PlantFit
from ..core.plant.problems import Problem
from ..core.plant.setup import PlantSetup
from ..core.quantities import DC_CURRENT, DC_VOLTAGE, GHI
from ..core.readings import Readings
from ..errors import NotEnoughDataError, SunsplitError
from .calibration import Points, calibrate, ridge_ratio
from .converter import with_converter, with_errors

_LONGEST_ROW_S = 900  # a longer mean mixes tracking with curtailment
_MOST_ROWS = 20_000
_FEWEST_HOURS = 3
_DIMMEST_SUNS = 0.08
_PEAK = 0.995
_BRIGHTEST_PEAK_SUNS = 1.35
_USUAL_PEAK_SUNS = 1.0
_SUNNY_WM2 = 600
_LEAST_OF_GHI = 0.6
_VOLTAGE_TOLERANCE = 0.04
_WORST_VOLTAGE = 0.1


def fit_plant(setup: PlantSetup, readings: Readings, confidence: float = 0.95) -> PlantFit:
    """Learn from DC readings, a temperature and, if there is one, the AC power."""
    readings = readings[readings.duration_s <= _LONGEST_ROW_S]
    lit = _lit_rows(setup, readings)
    sample = _thinned(lit)
    points = Points.of(sample)
    # The count of strings moves the expected voltage, so it is settled first.
    peak_suns = np.quantile(points.dc_a, _PEAK) / (setup.strings * setup.module.photocurrent_a)
    strings = setup.strings
    if peak_suns > _BRIGHTEST_PEAK_SUNS:
        strings = max(round(strings * peak_suns / _USUAL_PEAK_SUNS), strings + 1)
    _check_counts(setup, strings, ridge_ratio(replace(setup, strings=strings), points))
    fit, tracking = calibrate(setup, points)
    hours = _hours(lit) * _hours(sample[tracking]) / _hours(sample)
    _check_hours(hours, "at its maximum power point")
    _check_against_sunlight(setup, fit, sample)
    fit = with_converter(setup, replace(fit, tracking_hours=hours), _thinned(readings))
    return with_errors(setup, fit, sample[tracking], confidence)


def _lit_rows(setup: PlantSetup, readings: Readings) -> Readings:
    """Keep complete rows with a clear current, and with the kind of temperature that most have."""
    dc_v, dc_a = readings.plausible(DC_VOLTAGE), readings.plausible(DC_CURRENT)
    least_a = _DIMMEST_SUNS * setup.module.photocurrent_a  # of one string: the count may be wrong
    least_a = max(least_a, min(least_a * setup.strings, 0.1 * np.fmax.reduce(dc_a, initial=0)))
    lit = (dc_v > 0) & (dc_a > least_a)
    if (dc_a < -least_a).sum() > lit.sum():
        raise SunsplitError(Problem.CURRENT_REVERSED.sentence)
    _check_hours(_hours(readings[lit]), "with DC voltage and current in sunlight")
    base_c, modelled = temperature_of(readings)
    lit &= np.isfinite(base_c)
    if not lit.any():
        raise SunsplitError(Problem.NO_TEMPERATURE.sentence)
    measured = readings[lit & ~modelled]
    enough = _hours(measured) >= min(_hours(readings[lit]) / 2, 10 * _FEWEST_HOURS)
    return measured if enough else readings[lit & modelled]


def _thinned(readings: Readings) -> Readings:
    return readings[:: max(math.ceil(len(readings) / _MOST_ROWS), 1)]


def _hours(readings: Readings) -> float:
    return float(readings.duration_s.sum()) / 3600


def _check_hours(hours: float, what: str) -> None:
    if hours < _FEWEST_HOURS:
        raise NotEnoughDataError(
            f"The plant's history has {hours:.1f} hours {what}, and {_FEWEST_HOURS} are needed."
        )


def _check_counts(setup: PlantSetup, strings: int, voltage_ratio: float) -> None:
    in_series = max(round(setup.modules_in_series * voltage_ratio), 1)
    off = abs(voltage_ratio - 1)
    if off <= _VOLTAGE_TOLERANCE:
        in_series = setup.modules_in_series
    if strings != setup.strings:
        raise SunsplitError(
            f"The DC current is too high for {_layout(setup.strings, setup.modules_in_series)}: "
            f"{_layout(strings, in_series)} would fit. Check the counts and the sensor's unit."
        )
    voltage = f"The DC voltage is {voltage_ratio:.0%} of that of {setup.modules_in_series} modules"
    if in_series != setup.modules_in_series:
        unless = ", unless the plant was curtailed all the time" if voltage_ratio > 1 else ""
        raise SunsplitError(
            f"{voltage} in series: {in_series} would fit{unless}. "
            "Check the count, the module and the temperature sensor."
        )
    if off > _WORST_VOLTAGE:
        raise SunsplitError(f"{voltage} in series, and no count fits. Check the module.")


def _check_against_sunlight(setup: PlantSetup, fit: PlantFit, readings: Readings) -> None:
    """Find too many strings, which without a sensor of sunlight look just like a dull season."""
    plane_wm2 = available_power(setup, fit, readings).irradiance_wm2
    ghi_wm2 = readings.plausible(GHI)
    rows = np.isfinite(plane_wm2 + ghi_wm2)
    if _hours(readings[rows & (ghi_wm2 > _SUNNY_WM2)]) < _FEWEST_HOURS:
        return
    share = float(np.quantile(plane_wm2[rows], _PEAK) / np.quantile(ghi_wm2[rows], _PEAK))
    strings = max(round(setup.strings * share), 1)
    if share < _LEAST_OF_GHI and strings != setup.strings:
        raise SunsplitError(
            f"The DC current is {share:.0%} of what {setup.strings} strings give in the measured "
            f"sunlight: {_layout(strings, setup.modules_in_series)} would fit."
        )


def _layout(strings: int, in_series: int) -> str:
    return f"{strings} string{'s' * (strings != 1)} of {in_series}"
