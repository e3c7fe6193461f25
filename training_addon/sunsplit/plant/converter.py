"""Fit the converter (eq. 4) and the quantiles of the model's error (eq. 7 to 9)."""

from dataclasses import replace

import numpy as np
from scipy import optimize

from ..core.plant.available import available_power
from ..core.plant.converter import ac_power_w, error_scale_w, predictors
from ..core.plant.fit import PlantFit
from ..core.plant.setup import PlantSetup
from ..core.quantities import AC_POWER, DC_CURRENT, DC_VOLTAGE
from ..core.readings import Floats, Readings
from ..errors import SunsplitError

_FEWEST_ROWS = 30
_EFFICIENCIES = (0.75, 1.08)
_USUAL_MISS = 0.005  # of the rating; AC and DC that were read at different moments miss by more
_PULL = 0.02  # towards a plain efficiency, where the history has no such power or voltage
_UNRELATED = 0.05  # a median miss that no converter explains


def with_converter(setup: PlantSetup, fit: PlantFit, readings: Readings) -> PlantFit:
    """Add eq. 4, if there is AC power. Curtailed rows serve as well as any."""
    dc_v, ac_w = readings.plausible(DC_VOLTAGE), readings.plausible(AC_POWER)
    dc_w = dc_v * readings.plausible(DC_CURRENT)
    rows = np.isfinite(ac_w) & (dc_w > 0.01 * setup.rated_ac_w) & (dc_w < setup.rated_ac_w)
    if rows.sum() < _FEWEST_ROWS:
        return fit
    _check_rating(setup, float(np.nanquantile(ac_w, 0.99)))
    dc_v, dc_w, ac_w = dc_v[rows], dc_w[rows], ac_w[rows]
    efficiency = float(np.median((ac_w / dc_w)[dc_w >= np.median(dc_w)]))
    if not _EFFICIENCIES[0] <= efficiency <= _EFFICIENCIES[1]:
        raise SunsplitError(
            f"The AC power is {efficiency:.0%} of DC voltage times current. Check its sign and "
            "unit, and leave it out if the inverter also has other strings or a battery."
        )
    power, voltage = predictors(setup, dc_w, dc_v)
    terms = np.column_stack(
        (np.ones_like(power), power, voltage, power**2, power * voltage, voltage**2)
    )
    plain = np.array([0, efficiency, 0, 0, 0, 0])
    output = ac_w / setup.rated_ac_w
    # Rows with a wrong voltage would get its terms to themselves, so power alone screens them.
    of_power = terms * np.array([1, 1, 0, 1, 0, 0])
    misses = of_power @ _robust_fit(of_power, output, plain) - output
    sound = np.abs(misses) <= _USUAL_MISS + _UNRELATED * power
    converter = tuple(map(float, _robust_fit(terms[sound], output[sound], plain)))
    miss = float(np.median(np.abs(ac_power_w(setup, converter, dc_w, dc_v) - ac_w) / dc_w))
    if miss > _UNRELATED:
        raise SunsplitError(
            f"The AC power does not follow the DC power: half of the readings are over {miss:.0%} "
            "off. Leave it out if the inverter also has other strings or a battery."
        )
    return replace(fit, converter=converter)


def with_errors(
    setup: PlantSetup, fit: PlantFit, readings: Readings, confidence: float
) -> PlantFit:
    """Add the error's quantiles, from rows in which the AC power was all that was available."""
    found = available_power(setup, fit, readings)
    estimate_w = np.where(found.curtailed_w == 0, found.available_w, np.nan)
    ac_w = np.minimum(readings.plausible(AC_POWER), setup.rated_ac_w)
    rows = (ac_w > 0) & (estimate_w > 0) & (estimate_w < setup.rated_ac_w)
    if fit.converter is None or rows.sum() < _FEWEST_ROWS:
        return fit
    errors = (ac_w - estimate_w)[rows] / error_scale_w(setup, estimate_w[rows])
    low, high = np.quantile(errors, [(1 - confidence) / 2, (1 + confidence) / 2])
    return replace(fit, error_low=float(np.clip(low, -1, 0)), error_high=float(np.clip(high, 0, 1)))


def _robust_fit(terms: Floats, output: Floats, plain: Floats) -> Floats:
    design = np.vstack((terms, _PULL * np.eye(len(plain))))
    target = np.append(output, _PULL * plain)
    betas: Floats = optimize.least_squares(
        lambda betas: design @ betas - target,
        plain,
        lambda _: design.copy(),
        loss="soft_l1",
        f_scale=_USUAL_MISS,
    ).x
    return betas


def _check_rating(setup: PlantSetup, peak_w: float) -> None:
    if peak_w > 1.15 * setup.rated_ac_w:
        raise SunsplitError(
            f"The AC power reaches {peak_w:.0f} W, but the inverter's rating is given as "
            f"{setup.rated_ac_w:.0f} W. Check the rating and the sensor's unit."
        )
