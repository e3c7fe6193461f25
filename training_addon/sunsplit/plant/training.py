"""From a plant's history to its fit, or to a sentence about its set-up."""

import math
from dataclasses import replace

import numpy as np

from ..core.plant.curve import temperature_of
from ..core.plant.fit import PlantFit
from ..core.plant.problems import Problem
from ..core.plant.setup import PlantSetup
from ..core.quantities import DC_CURRENT, DC_VOLTAGE
from ..core.readings import Readings
from ..errors import NotEnoughDataError, SunsplitError
from .calibration import Points, calibrate
from .converter import with_converter, with_errors
from .counts import check_counts

_LONGEST_ROW_S = 900  # a longer mean mixes tracking with curtailment
_MOST_ROWS = 20_000
_FEWEST_HOURS = 3
_DIMMEST_SUNS = 0.08


def fit_plant(setup: PlantSetup, readings: Readings, confidence: float = 0.95) -> PlantFit:
    """Learn from DC readings, a temperature and, if there is one, the AC power."""
    readings = readings[readings.duration_s <= _LONGEST_ROW_S]
    lit = _lit_rows(setup, readings)
    sample = _thinned(lit)
    check_counts(setup, sample)
    fit, tracking = calibrate(setup, Points.of(sample))
    hours = _hours(lit) * _hours(sample[tracking]) / _hours(sample)
    _check_hours(hours, "at its maximum power point")
    running = _thinned(readings[readings.plausible(DC_CURRENT) > 0])
    fit = with_converter(setup, replace(fit, tracking_hours=hours), running)
    return with_errors(setup, fit, running, confidence)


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
