"""A battery on the home's side of the meter."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from ...core.readings import DAY_S, Floats

CAPACITY_WH = 13_500
POWER_W = 3000
ROUND_TRIP = 0.9
_ONE_WAY = sqrt(ROUND_TRIP)
_METER_NOISE = 0.002
_CHARGING_FROM_H = 10
_SELLING_H = (17, 21)
_KEPT_FOR_THE_NIGHT_PERCENT = 45


def metered_w(power_w: Floats, noise: Floats) -> Floats:
    """Return what the battery's meter reads. One that never moved would be taken for dead."""
    return power_w * (1 + _METER_NOISE * noise)


@dataclass
class Battery:
    """Powers are positive on discharge."""

    soc_percent: float = 30.0

    def run(self, wanted_w: float, duration_s: float) -> float:
        """Come as close to a power as the limits allow, and return the power that flowed."""
        percent_per_w = 100 * duration_s / 3600 / CAPACITY_WH
        most_w = min(POWER_W, self.soc_percent / percent_per_w * _ONE_WAY)
        least_w = -min(POWER_W, (100 - self.soc_percent) / percent_per_w / _ONE_WAY)
        power_w = min(max(wanted_w, least_w), most_w)
        drawn_w = power_w / _ONE_WAY if power_w > 0 else power_w * _ONE_WAY
        self.soc_percent = min(max(self.soc_percent - drawn_w * percent_per_w, 0), 100)
        return power_w

    def run_on_a_timer(
        self, clock_s: Floats, net_w: Floats, step_s: float
    ) -> tuple[Floats, Floats]:
        """Do what the inverter did before there was a plan, and return its power and charge.

        It covers the demand, stores the surplus from late morning, and sells in the evening.
        """
        powers_w, socs_percent = [], []
        for hour, wanted_w in zip((clock_s % DAY_S / 3600).tolist(), net_w.tolist(), strict=True):
            least_w = -POWER_W if _CHARGING_FROM_H <= hour < _SELLING_H[0] else 0
            has_spare = self.soc_percent > _KEPT_FOR_THE_NIGHT_PERCENT
            if _SELLING_H[0] <= hour < _SELLING_H[1] and has_spare:
                least_w = POWER_W
            powers_w.append(self.run(max(wanted_w, least_w), step_s))
            socs_percent.append(self.soc_percent)
        return np.array(powers_w), np.array(socs_percent)
