"""One irradiance for each row, from whichever source is alive."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from . import references
from .light import Exposure, Light, clear_ghi_wm2
from .place import Place
from .quantities import GHI, ILLUMINANCE, IRRADIANCE, TEMPERATURE
from .readings import Floats, Indices, Mask, Readings
from .roof import Roof
from .sun import sun_at
from .sunlight import CLEAR_SKY, LUX, NEIGHBOURS, PYRANOMETER, Sunlight

GHI_ERROR = "ghi_error_wm2"  # the standard deviation of a kriged `ghi_wm2`; no input of a user
_LAG_OFFSET_WM2 = 30.0  # keeps the ratio of two clear skies finite around sunrise
_DARK_BELOW = 0.003
_BRIGHT_FROM_WM2 = 150.0


@dataclass(frozen=True)
class Daylight:
    """The light in rows in which the sun is up. With no source, `ghi_wm2` is the clear sky's."""

    exposure: Exposure
    ghi_wm2: Floats
    clear_wm2: Floats
    source: Indices
    temp_c: Floats

    @classmethod
    def of(
        cls, rows: Readings, exposure: Exposure, place: Place, sunlight: Sunlight, typical_c: float
    ) -> Self:
        """Read each row's light from its best source."""
        measured_c, clear_wm2 = rows.plausible(TEMPERATURE), clear_ghi_wm2(exposure.sun)
        temp_c = np.where(np.isnan(measured_c), typical_c, measured_c)
        light = cls(exposure, clear_wm2.copy(), clear_wm2, np.full(len(rows), CLEAR_SKY), temp_c)
        sensors = ((PYRANOMETER, GHI, sunlight.pyranometer), (LUX, ILLUMINANCE, sunlight.lux))
        for source, column, sensor in sensors:
            if column in rows.columns:
                ghi_wm2 = sensor.scale * np.maximum(rows.plausible(column), 0)
                if sensor.lag_s:
                    # A late reading keeps its clouds, under the sun as it stands now.
                    then_wm2 = clear_ghi_wm2(sun_at(place, rows.middle_s - sensor.lag_s))
                    ghi_wm2 *= (clear_wm2 + _LAG_OFFSET_WM2) / (then_wm2 + _LAG_OFFSET_WM2)
                light._offer(source, ghi_wm2)
        if sunlight.references and (light.source == CLEAR_SKY).any():
            roofs = list(sunlight.references.values())
            power_w = np.array([rows.plausible(column) for column in sunlight.references])
            ghi_wm2 = references.irradiance_wm2(roofs, power_w, exposure, clear_wm2, temp_c)
            light._offer(NEIGHBOURS, ghi_wm2)
        return light

    def __getitem__(self, rows: Mask) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def power_w(self, roof: Roof) -> Floats:
        """Return two rows: a roof's power under this light, and under a clear sky."""
        light = Light.of(self.exposure.sun, np.array([self.ghi_wm2, self.clear_wm2]))
        return roof.power_w(self.exposure, light, self.temp_c)

    def power_error_w(self, roof: Roof, rows: Readings, sunlight: Sunlight) -> Floats:
        """Return how far the rows' `GHI_ERROR` moves a roof's power: zero where there is none."""
        if GHI_ERROR not in rows.columns:
            return np.zeros(len(rows))
        error_wm2 = np.minimum(rows.columns[GHI_ERROR], IRRADIANCE.highest)
        error_wm2 = np.where((self.source == PYRANOMETER) & (error_wm2 > 0), error_wm2, 0)
        ends_wm2 = self.ghi_wm2 + sunlight.pyranometer.scale * np.array([-error_wm2, error_wm2])
        light = Light.of(self.exposure.sun, ends_wm2)
        low_w, high_w = roof.power_w(self.exposure, light, self.temp_c)
        error_w: Floats = np.abs(high_w - low_w) / 2
        return error_w

    def _offer(self, source: int, ghi_wm2: Floats) -> None:
        # No cloud is that thick: the sensor is covered, or the plants are off.
        dark = (ghi_wm2 < _DARK_BELOW * self.clear_wm2) & (self.clear_wm2 > _BRIGHT_FROM_WM2)
        taken = (self.source == CLEAR_SKY) & np.isfinite(ghi_wm2) & ~dark
        self.ghi_wm2[taken], self.source[taken] = ghi_wm2[taken], source
