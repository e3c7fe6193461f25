"""One module by De Soto's five-parameter model, with irradiance in suns of 1000 W/m².

These are the equations of pvlib's `calcparams_desoto` and `max_power_point`, which are too slow
for a live update and cannot be solved for irradiance. The tests compare the two.
"""

from typing import NamedTuple

import numpy as np

from ..readings import Floats
from .setup import Module

STC_K = 298.15
BAND_GAP_PER_K = -0.0002677
BOLTZMANN_EV_PER_K = 8.617333262e-5
_FAINTEST_SUNS = 1e-4
_LARGEST_EXPONENT = 200.0
_USUAL_DIODE_SHARE = 0.05
_ROUNDS = 3


class Cells(NamedTuple):
    """The parameters that depend on temperature. The photocurrent is that of one sun."""

    photocurrent_a: Floats
    saturation_a: Floats
    ideality_v: Floats


def cells_at(module: Module, temp_c: Floats) -> Cells:
    """Move the parameters from 25 °C to a cell temperature."""
    warmth = (temp_c + 273.15) / STC_K
    gap = module.band_gap_ev * (1 - BAND_GAP_PER_K * STC_K) / (BOLTZMANN_EV_PER_K * STC_K)
    return Cells(
        module.photocurrent_a + module.current_a_per_k * (temp_c - 25),
        module.saturation_current_a * warmth**3 * np.exp(gap - gap / warmth),
        module.ideality_v * warmth,
    )


def suns_at(module: Module, cells: Cells, voltage_v: Floats, current_a: Floats) -> Floats:
    """Find the irradiance whose curve passes through a point (eq. 3). It is huge if none does."""
    diode_v = voltage_v + module.series_ohm * current_a
    diode_a = cells.saturation_a * np.expm1(
        np.minimum(diode_v / cells.ideality_v, _LARGEST_EXPONENT)
    )
    per_sun_a = np.maximum(cells.photocurrent_a - diode_v / module.shunt_ohm, 1e-9)
    suns: Floats = (current_a + diode_a) / per_sun_a
    return suns


def maximum_power_point(module: Module, cells: Cells, suns: Floats) -> tuple[Floats, Floats]:
    """Return the voltage and the current at which the power is highest.

    With dP/dV = 0 solved for the diode's current, the rest depends on it only through a
    logarithm, so that a few rounds of substitution settle it.
    """
    lit = np.maximum(suns, _FAINTEST_SUNS)
    light_a, leak_per_ohm = lit * cells.photocurrent_a, lit / module.shunt_ohm
    diode_a = _USUAL_DIODE_SHARE * light_a
    for remaining in reversed(range(_ROUNDS + 1)):
        diode_v = cells.ideality_v * np.log1p(diode_a / cells.saturation_a)
        unshunted_a = light_a - leak_per_ohm * diode_v
        current_a = unshunted_a - diode_a
        if remaining:
            lever_v = np.maximum(diode_v - 2 * module.series_ohm * current_a, cells.ideality_v)
            spare_a = np.maximum(unshunted_a - leak_per_ohm * lever_v, 0)
            diode_a = spare_a / (1 + lever_v / cells.ideality_v)
    return diode_v - module.series_ohm * current_a, current_a * (suns / lit)
