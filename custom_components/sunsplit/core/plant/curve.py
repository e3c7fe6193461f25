"""The curve on which each DC reading lies: as best known, and at either end of the doubt."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..quantities import MODULE_TEMPERATURE, TEMPERATURE
from ..readings import Floats, Mask, Readings
from .diode import cells_at, maximum_power_point, suns_at
from .fit import PlantFit
from .setup import Module, PlantSetup

BEST, LOW, HIGH = range(3)
BRIGHTEST_SUNS = 1.6  # at the edge of a cloud
_SIDES = np.array([[0.0], [-1.0], [1.0]])
HOTTEST_SUNS = 1.1  # brighter spells are too short to heat a module
_HEATING_ROUNDS = 3


class Temperature(NamedTuple):
    """The modules' temperature, or the air's in the rows where it has to be `modelled`."""

    base_c: Floats
    modelled: Mask


class Curves(NamedTuple):
    """Rows BEST, LOW and HIGH of the irradiance, and of the array's maximum power point."""

    suns: Floats
    voltage_v: Floats
    power_w: Floats


def temperature_of(readings: Readings) -> Temperature:
    """Prefer the modules' own sensor, row by row."""
    measured_c = readings.plausible(MODULE_TEMPERATURE)
    modelled = np.isnan(measured_c)
    return Temperature(np.where(modelled, readings.plausible(TEMPERATURE), measured_c), modelled)


def wired_module(setup: PlantSetup, fit: PlantFit) -> Module:
    """Give each module its share of the wiring's resistance."""
    share_ohm = fit.wiring_ohm * setup.strings / setup.modules_in_series
    return replace(setup.module, series_ohm=max(setup.module.series_ohm + share_ohm, 0))


def curves_through(
    setup: PlantSetup,
    fit: PlantFit,
    dc_v: Floats,
    dc_a: Floats,
    temperature: Temperature,
    voltage_doubt: Floats,
) -> Curves:
    """Solve eq. 3 with the modules' voltage as fitted, and `voltage_doubt` to either side."""
    module = wired_module(setup, fit)
    in_series = setup.modules_in_series * fit.voltage_scale / (1 + _SIDES * voltage_doubt)
    module_v, module_a = dc_v / in_series, dc_a / setup.strings
    if temperature.modelled.any():
        heating_k = temperature.modelled * (
            module.heating_k if fit.heating_k is None else fit.heating_k
        )
        # Sunlight raises the voltage and its heat lowers it, so near open circuit a dim and a
        # bright sky both fit. HIGH comes down from the brightest, the others up from the dimmest.
        suns = np.maximum(module_a / module.photocurrent_a, _SIDES * HOTTEST_SUNS)
        for _ in range(_HEATING_ROUNDS):
            heated_c = temperature.base_c + heating_k * np.minimum(suns, HOTTEST_SUNS)
            cells = cells_at(module, heated_c)
            suns = suns_at(module, cells, module_v, module_a)
    else:
        cells = cells_at(module, temperature.base_c)
        suns = suns_at(module, cells, module_v, module_a)
    best_v, best_a = maximum_power_point(module, cells, np.minimum(suns, BRIGHTEST_SUNS))
    voltage_v = best_v * in_series
    return Curves(suns, voltage_v, voltage_v * best_a * setup.strings)
