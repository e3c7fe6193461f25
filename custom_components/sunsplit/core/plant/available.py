"""The AC power that a plant could give, whatever it is giving."""

from dataclasses import dataclass

import numpy as np

from ..quantities import DC_CURRENT, DC_VOLTAGE
from ..readings import Floats, Indices, Mask, Readings
from .converter import ac_power_w, error_scale_w
from .curve import BEST, BRIGHTEST_SUNS, HIGH, LOW, curves_through, temperature_of
from .fit import MEASURED_MARGIN, MODELLED_MARGIN, PlantFit
from .problems import Problem
from .setup import PlantSetup

_UNFITTED = PlantFit()
# How far the model's voltage may be off: a part that no tracking row reveals, and a part of the
# scatter of those rows.
_HIDDEN_DOUBT = 0.006
_DOUBT_PER_MARGIN = 0.35
_TWILIGHT_SUNS = 0.03  # inverters start, stop and search below this
_DIM_SUNS = 0.25  # below this, shade and a tracker's lowest voltage explain any low reading
_LOWEST_VOLTAGE = 0.75  # of that of maximum power
_LOWEST_UNFITTED_VOLTAGE = 0.85
_CLIPPING = 0.97  # of the rating
_IDLE_LOSS = 0.01  # of the rating: the most that a plain efficiency overlooks
_REVERSED_SUNS = -0.05
_WIDEST_BOUNDS = 0.6  # of the rating, with a modelled temperature
_STAND_IN_C = 80.0  # so hot that no open circuit by day passes for night


@dataclass(frozen=True)
class Available:
    """One value a row, NaN where `problem` is not `Problem.NONE`. Powers are AC.

    `actual_w` is the measured DC power through the converter, so that the converter's error is
    not taken for curtailment. `sunlight_w` is `available_w` without the inverter's limit.
    """

    available_w: Floats
    low_w: Floats
    high_w: Floats
    actual_w: Floats
    curtailed_w: Floats
    sunlight_w: Floats
    irradiance_wm2: Floats
    problem: Indices


def available_power(
    setup: PlantSetup, fit: PlantFit | None, readings: Readings, *, snap: bool = True
) -> Available:
    """Estimate from DC voltage, current and a temperature. Measured AC power is never read.

    With `snap`, a plant near its voltage of maximum power is taken to give all that it can.
    """
    fitted, fit = fit is not None, fit or _UNFITTED
    read_v, read_a = readings.plausible(DC_VOLTAGE), readings.plausible(DC_CURRENT)
    dc_v, dc_a = np.fmax(read_v, 0), np.fmax(read_a, 0)
    temperature = temperature_of(readings)
    no_temperature = np.isnan(temperature.base_c)
    temperature.base_c[no_temperature] = _STAND_IN_C
    margin = _margin(fit, temperature.modelled)
    doubt = _HIDDEN_DOUBT + _DOUBT_PER_MARGIN * margin
    curves = curves_through(setup, fit, dc_v, dc_a, temperature, doubt)
    suns, best_v = curves.suns[BEST], curves.voltage_v[BEST]

    all_w = ac_power_w(
        setup,
        fit.converter,
        np.concatenate((curves.power_w, (dc_v * dc_a)[None])),
        np.concatenate((curves.voltage_v, dc_v[None])),
    )
    given_w = all_w[-1]
    could_w = np.maximum(all_w[:-1], given_w)
    twilight = suns < _TWILIGHT_SUNS
    sunlight_w = could_w[BEST].copy()
    if snap:
        # An inverter curtails by raising the voltage. A lower one comes of shade or of our error.
        tracking = twilight | (dc_v <= best_v * (1 + margin))
        clipping = given_w >= _CLIPPING * setup.rated_ac_w
        np.copyto(could_w[:HIGH], given_w, where=tracking | clipping)
        np.copyto(sunlight_w, given_w, where=tracking & ~clipping)
    if not fitted:
        # Too few modules in the set-up look like curtailment, until a fit has confirmed the count.
        could_w[LOW] = given_w
    available_w, actual_w = np.minimum((could_w[BEST], given_w), setup.rated_ac_w)
    scale_w = error_scale_w(setup, available_w)
    low_w = np.minimum(could_w[LOW], available_w) + fit.error_low * scale_w
    high_w = np.maximum(could_w[HIGH], available_w) + fit.error_high * scale_w
    if fit.converter is None:
        low_w -= _IDLE_LOSS * setup.rated_ac_w
    low_w, high_w = np.maximum(low_w, 0), np.minimum(high_w, setup.rated_ac_w)

    current_suns = read_a / (setup.strings * setup.module.photocurrent_a)
    lowest_v = best_v * (_LOWEST_VOLTAGE if fitted else _LOWEST_UNFITTED_VOLTAGE)
    vague = temperature.modelled & (high_w - low_w > _WIDEST_BOUNDS * setup.rated_ac_w)
    problem = np.zeros(len(readings), dtype=np.intp)
    for found, rows in (  # a later one overrules
        (Problem.NEAR_OPEN_CIRCUIT, vague | (suns > BRIGHTEST_SUNS)),
        (Problem.VOLTAGE_TOO_LOW, (suns > _DIM_SUNS) & (dc_v < lowest_v)),
        (Problem.VOLTAGE_TOO_HIGH, curves.suns[LOW] > BRIGHTEST_SUNS),
        (Problem.NO_TEMPERATURE, no_temperature & ~twilight),
        (Problem.CURRENT_TOO_HIGH, current_suns > BRIGHTEST_SUNS),
        (Problem.CURRENT_REVERSED, current_suns < _REVERSED_SUNS),
        (Problem.NO_READING, np.isnan(read_v + read_a)),
    ):
        problem[rows] = found.value
    values = np.array(
        (available_w, low_w, high_w, actual_w, available_w - actual_w, sunlight_w, 1000 * suns)
    )
    values[:, problem > 0] = np.nan
    available_w, low_w, high_w, actual_w, curtailed_w, sunlight_w, sun_wm2 = values
    return Available(
        available_w, low_w, high_w, actual_w, curtailed_w, sunlight_w, sun_wm2, problem
    )


def _margin(fit: PlantFit, modelled: Mask) -> Floats:
    """Use the learned margin in rows with the kind of temperature that it was learned with."""
    if fit.heating_k is None:
        return np.where(modelled, MODELLED_MARGIN, fit.tracking_margin)
    return np.where(modelled, fit.tracking_margin, MEASURED_MARGIN)
