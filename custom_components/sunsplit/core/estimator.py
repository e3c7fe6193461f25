"""The one estimator behind the sensors and the command line."""

from dataclasses import dataclass

import numpy as np

from .model import AUTO, Model
from .quantities import GHI, TEMPERATURE
from .readings import Floats, Readings
from .sun import sun_at
from .transposition import plane_yield


@dataclass(frozen=True)
class Estimates:
    """A row per reading, with `demand = net + pv + battery`. NaN where an input is missing."""

    pv_w: Floats
    demand_w: Floats


class Estimator:
    """Splits readings, fed in time order, one at a time or in batches with the same result.

    A newer model may be assigned to `model` between calls.
    """

    def __init__(self, model: Model) -> None:
        self.model = model

    def update(self, readings: Readings) -> Estimates:
        """Estimate each row from that row and earlier ones only."""
        model = self.model
        sun = sun_at(model.place, readings.middle_s)
        temp_c = np.nan_to_num(readings.plausible(TEMPERATURE), nan=model.typical_temp_c)
        yields = plane_yield(model.planes, sun, readings.plausible(GHI), temp_c)
        pv_w = yields @ np.array(model.alpha_kwp)
        balance_w = readings.balance_w()
        if model.method == AUTO:
            pv_w = np.where(sun.is_up & (-balance_w > pv_w), -balance_w, pv_w)
        return Estimates(pv_w, balance_w + pv_w)
