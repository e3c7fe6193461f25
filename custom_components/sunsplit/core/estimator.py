"""The one estimator behind the sensors and the command line."""

from dataclasses import dataclass

import numpy as np

from .daylight import Daylight
from .doubt import half_cloud_w
from .fusion import Fusion
from .habits import slots_at
from .light import Exposure
from .model import Model
from .odds import Row
from .quantities import NET
from .readings import Floats, Readings
from .sun import sun_at
from .sunlight import CLEAR_SKY
from .tracker import Tracker
from .transposition import plane_yield

_CHUNK_ROWS = 2048


@dataclass(frozen=True)
class Estimates:
    """A row per reading, with `demand = net + pv + battery`. NaN where an input is missing.

    The bounds are a 90 % band, which only `auto` has. `ghi_wm2` is the irradiance in use, and
    `source` its origin as an index into `sunlight.SOURCES`.

    `available_w` is what the roof could give. It is PV, except at an export limit: there it is the
    roof's power under the measured light, and unknown if no source of sunlight is alive.
    """

    pv_w: Floats
    demand_w: Floats
    pv_low_w: Floats
    pv_high_w: Floats
    demand_low_w: Floats
    demand_high_w: Floats
    ghi_wm2: Floats
    source: Floats
    available_w: Floats
    available_low_w: Floats
    available_high_w: Floats


class Estimator:
    """Splits readings, fed in time order, one at a time or in batches with the same result.

    A newer model may be assigned to `model` between calls.
    """

    def __init__(self, model: Model) -> None:
        self.model = self._tracked = model
        self._tracker = Tracker()

    def update(self, readings: Readings) -> Estimates:
        """Estimate each row from that row and earlier ones only."""
        model = self.model
        if model is not self._tracked:
            self._tracked = model
            self._tracker.forget_gain()
        sun = sun_at(model.place, readings.middle_s)
        pv_w, available_w = np.zeros((2, 3, len(readings)))
        ghi_wm2 = np.zeros(len(readings))
        source = model.sunlight.expected_source(readings)
        by_day = np.flatnonzero(sun.is_up)
        for start in range(0, len(by_day), _CHUNK_ROWS):
            rows = by_day[start : start + _CHUNK_ROWS]
            lit, exposure = readings[rows], Exposure.of(model.planes, sun[rows])
            light = Daylight.of(lit, exposure, model.place, model.sunlight, model.typical_temp_c)
            ghi_wm2[rows], source[rows] = light.ghi_wm2, light.source
            if model.fusion:
                fused_w = self._fused_w(lit, light, model.fusion)
                pv_w[:, rows], available_w[:, rows] = fused_w.transpose(1, 2, 0)
            else:
                pv_w[0, rows] = available_w[0, rows] = self._plain_w(light)
        ghi_wm2[source == CLEAR_SKY] = np.nan
        demand_w = readings.balance_w() + pv_w
        if model.fusion:
            # Export at night can only come from an unmetered battery or generator.
            demand_w = np.maximum(demand_w, 0)
        else:
            pv_w[1:] = demand_w[1:] = available_w[1:] = np.nan
        return Estimates(
            pv_w=pv_w[0],
            demand_w=demand_w[0],
            pv_low_w=pv_w[1],
            pv_high_w=pv_w[2],
            demand_low_w=demand_w[1],
            demand_high_w=demand_w[2],
            ghi_wm2=ghi_wm2,
            source=source.astype(float),
            available_w=available_w[0],
            available_low_w=available_w[1],
            available_high_w=available_w[2],
        )

    def _plain_w(self, light: Daylight) -> Floats:
        ghi_wm2 = np.where(light.source == CLEAR_SKY, np.nan, light.ghi_wm2)
        yields = plane_yield(self.model.planes, light.exposure.sun, ghi_wm2, light.temp_c)
        pv_w: Floats = yields @ np.array(self.model.alpha_kwp)
        return pv_w

    def _fused_w(self, rows: Readings, light: Daylight, fusion: Fusion) -> Floats:
        roof = self.model.roof
        prior_w, clear_w = light.power_w(roof)
        columns = (
            rows.time_s + rows.duration_s,
            rows.duration_s,
            rows.plausible(NET),
            rows.balance_w(),
            prior_w,
            clear_w,
            half_cloud_w(prior_w, clear_w),
            light.power_error_w(roof, rows, self.model.sunlight),
            light.source,
            slots_at(rows.middle_s, fusion.habits.time_zone),
        )
        each_row = map(Row._make, zip(*(column.tolist() for column in columns), strict=True))
        return np.array([self._tracker.step(row, fusion, roof.size_w) for row in each_row])
