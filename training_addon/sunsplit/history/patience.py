"""How long each input may stand unchanged. In the recorder, steady and dead sensors look alike."""

from dataclasses import dataclass

import numpy as np

from ..core.quantities import (
    AC_POWER,
    BATTERY,
    DC_CURRENT,
    DC_VOLTAGE,
    GHI,
    ILLUMINANCE,
    MODULE_TEMPERATURE,
    NET,
    REACTIVE_POWER,
    REFERENCES,
    SETPOINTS,
    TEMPERATURE,
)
from ..core.readings import Floats, Mask
from .series import HOUR_S

_LONGEST_NIGHT_S = 22 * HOUR_S


@dataclass(frozen=True)
class Patience:
    """A value may stand for `moving_s`, or for `idle_s` if it is within `idle_band` of zero."""

    moving_s: float
    idle_s: float
    idle_band: float = 0.0

    def is_idle(self, values: Floats) -> Mask:
        """Tell which values are about zero."""
        return np.abs(values) <= self.idle_band

    def is_dead(self, values: Floats, unchanged_s: Floats) -> Mask:
        """Tell which values stood for too long to be believed."""
        return unchanged_s > np.where(self.is_idle(values), self.idle_s, self.moving_s)


# A battery or an export meter may rest for weeks, but a source of sunlight only for a night.
# An inverter may clip at one power for hours around noon, and a setpoint may stand for good.
PATIENCE = {
    **dict.fromkeys((NET, BATTERY), Patience(3 * HOUR_S, np.inf, idle_band=25)),
    GHI: Patience(HOUR_S, _LONGEST_NIGHT_S, idle_band=5),
    ILLUMINANCE: Patience(HOUR_S, _LONGEST_NIGHT_S, idle_band=600),
    **dict.fromkeys((*REFERENCES, AC_POWER), Patience(3 * HOUR_S, _LONGEST_NIGHT_S, idle_band=50)),
    **dict.fromkeys((TEMPERATURE, MODULE_TEMPERATURE), Patience(12 * HOUR_S, 12 * HOUR_S)),
    DC_VOLTAGE: Patience(3 * HOUR_S, _LONGEST_NIGHT_S, idle_band=10),
    DC_CURRENT: Patience(3 * HOUR_S, _LONGEST_NIGHT_S, idle_band=0.1),
    REACTIVE_POWER: Patience(_LONGEST_NIGHT_S, np.inf, idle_band=25),
    **dict.fromkeys(SETPOINTS, Patience(np.inf, np.inf)),
}
