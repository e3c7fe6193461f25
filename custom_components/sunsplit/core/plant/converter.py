"""From DC to AC power (eq. 4)."""

import numpy as np

from ..readings import Floats
from .setup import PlantSetup

_MOST_EFFICIENT = 1.1  # the two sides' meters may disagree
_ERROR_FLOOR = 0.05  # of the rating
_VOLTAGE_REACH = 0.3
_USUAL_MPP_SHARE = 0.8  # of the open-circuit voltage


def predictors(setup: PlantSetup, dc_w: Floats, dc_v: Floats) -> tuple[Floats, Floats]:
    """Return eq. 4's power, in ratings, and its voltage, as a departure from the usual one.

    Both are held to the range in which a parabola can be trusted.
    """
    module = setup.module
    open_v = module.ideality_v * np.log(module.photocurrent_a / module.saturation_current_a)
    departure = dc_v / (_USUAL_MPP_SHARE * open_v * setup.modules_in_series) - 1
    return (
        np.minimum(dc_w / setup.rated_ac_w, 1 / setup.efficiency),
        np.minimum(np.maximum(departure, -_VOLTAGE_REACH), _VOLTAGE_REACH),
    )


def ac_power_w(
    setup: PlantSetup, converter: tuple[float, ...] | None, dc_w: Floats, dc_v: Floats
) -> Floats:
    """Convert as an inverter without a limit would: past its rating, the efficiency is held."""
    if converter is None:
        return setup.efficiency * dc_w
    b0, b1, b2, b11, b12, b22 = converter
    power, voltage = predictors(setup, dc_w, dc_v)
    output = b0 + power * (b1 + b11 * power + b12 * voltage) + voltage * (b2 + b22 * voltage)
    efficiency = output / np.maximum(power, 1e-9)
    ac_w: Floats = dc_w * np.minimum(np.maximum(efficiency, 0), _MOST_EFFICIENT)
    return ac_w


def error_scale_w(setup: PlantSetup, power_w: Floats) -> Floats:
    """Return what the model's error grows with: the power, and a floor that vanishes at night."""
    scale_w: Floats = power_w + np.minimum(10 * power_w, _ERROR_FLOOR * setup.rated_ac_w)
    return scale_w
