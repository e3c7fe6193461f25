"""Calibrate the modules' voltage on the rows in which the plant tracked its maximum power.

Those rows need no label. At a given current and temperature, curtailment only ever raises the
voltage, so they form the lowest dense ridge of measured over expected voltage.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import optimize

from ..core.plant.curve import HOTTEST_SUNS, temperature_of, wired_module
from ..core.plant.diode import cells_at, maximum_power_point
from ..core.plant.fit import MODELLED_MARGIN, PlantFit
from ..core.plant.setup import PlantSetup
from ..core.quantities import DC_CURRENT, DC_VOLTAGE
from ..core.readings import Floats, Mask, Readings

VOLTAGE_TOLERANCE = 0.04  # for a module's spread, its age and the sensors
_RIDGE = 0.015  # half its width, with a measured temperature; twice that with a modelled one
_DENSE = 0.3  # of the densest ridge
_FAINT = 0.03  # of the rows
_CLIMBS = 100
_ROUNDS = 4
_SLOPE_PRIOR = 0.1  # the cost of a slope, against a miss of the same voltage in every row
_STEEPEST = 0.08  # the share of the voltage that wiring or heat may add or take at one sun
_VOLTAGE_PER_K = 0.004
_NARROWEST_MARGIN = 0.02
_MARGIN_SIGMAS = 4.0
_TAIL = 0.995
_MAD_TO_SIGMA = 1.4826


@dataclass(frozen=True)
class Points:
    """Operating points, all with one kind of temperature."""

    dc_v: Floats
    dc_a: Floats
    base_c: Floats
    modelled: bool

    @classmethod
    def of(cls, readings: Readings) -> Self:
        """Take rows that are complete."""
        base_c, modelled = temperature_of(readings)
        dc_v, dc_a = readings.plausible(DC_VOLTAGE), readings.plausible(DC_CURRENT)
        return cls(dc_v, dc_a, base_c, bool(modelled.any()))

    def excess(self, setup: PlantSetup, fit: PlantFit) -> Floats:
        """Return the log of the voltage over that of a tracking plant with the same current."""
        module, module_a = wired_module(setup, fit), self.dc_a / setup.strings
        heating_k = module.heating_k if fit.heating_k is None else fit.heating_k
        suns = module_a / module.photocurrent_a
        for _ in range(2):
            rise_k = self.modelled * heating_k * np.minimum(suns, HOTTEST_SUNS)
            cells = cells_at(module, self.base_c + rise_k)
            best_v, best_a = maximum_power_point(module, cells, suns)
            suns = suns * module_a / best_a
        expected_v = np.maximum(best_v, 1e-3) * setup.modules_in_series * fit.voltage_scale
        excess: Floats = np.log(self.dc_v / expected_v)
        return excess


def ridge_ratio(setup: PlantSetup, points: Points) -> float:
    """Return the voltage of the tracking rows over that which the set-up alone predicts."""
    excess = np.sort(points.excess(setup, PlantFit()))
    reach = _RIDGE * (1 + points.modelled)
    near = np.searchsorted(excess, excess + reach) - np.searchsorted(excess, excess - reach)

    def lowest_crest(fewest_rows: float) -> float:
        centre = excess[np.argmax(near >= min(fewest_rows, near.max()))]
        for _ in range(_CLIMBS):
            centre = np.median(excess[np.abs(excess - centre) <= reach])
        return float(np.exp(centre))

    dense, faint = lowest_crest(_DENSE * near.max()), lowest_crest(_FAINT * len(excess))
    # A plant that is mostly curtailed leaves a faint ridge, but so does shade. The set-up decides.
    return faint if abs(faint - 1) <= VOLTAGE_TOLERANCE < dense - 1 else dense


def calibrate(setup: PlantSetup, points: Points) -> tuple[PlantFit, Mask]:
    """Fit the ridge's level and its slope with the current; also return the rows that are on it.

    Wiring and heat both lower the voltage in step with the current, so only one can be learned:
    the heat where the temperature is modelled, else the wiring.
    """
    reach = _RIDGE * (1 + points.modelled)
    ohm_per_slope = float(np.median(points.dc_v)) / (setup.strings * setup.module.photocurrent_a)

    def fit_of(level_and_slope: Floats) -> PlantFit:
        level, slope = map(float, level_and_slope)
        fit = PlantFit(voltage_scale=float(np.exp(level)))
        if points.modelled:
            return replace(fit, heating_k=max(setup.module.heating_k + slope / _VOLTAGE_PER_K, 0))
        return replace(fit, wiring_ohm=slope * ohm_per_slope)

    def misses(level_and_slope: Floats, rows: Mask) -> Floats:
        excess = points.excess(setup, fit_of(level_and_slope))[rows]
        softened = excess / (1 + (3 * excess / reach) ** 2) ** 0.25
        return np.append(softened / np.sqrt(len(excess)), _SLOPE_PRIOR**2 * level_and_slope[1])

    best = np.array([np.log(ridge_ratio(setup, points)), 0.0])
    limits = (-np.inf, -_STEEPEST), (np.inf, _STEEPEST)
    for _ in range(_ROUNDS):
        rows = np.abs(points.excess(setup, fit_of(best))) <= reach
        best = optimize.least_squares(misses, best, bounds=limits, args=(rows,), gtol=1e-10).x
    fit = fit_of(best)
    excess = points.excess(setup, fit)
    # Only the ridge's lower flank is free of curtailed rows.
    below = -excess[(excess <= 0) & (excess > -MODELLED_MARGIN)]
    sigma = _MAD_TO_SIGMA * float(np.median(below)) if len(below) else np.inf
    margin = max(_MARGIN_SIGMAS * sigma, _NARROWEST_MARGIN)
    if points.modelled and len(below):
        # Modules heat and cool minutes after the sunlight changes, which gives both flanks a tail.
        margin = max(margin, float(np.quantile(below, _TAIL)))
    margin = min(margin, MODELLED_MARGIN)
    return replace(fit, tracking_margin=margin), np.abs(excess) <= margin
