"""The roof's physics. It shares no model with the estimator, which so has real errors to make."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pvlib import atmosphere, clearsky, iam, inverter, irradiance, pvsystem, solarposition
from pvlib.temperature import faiman

from ...core.place import Place
from ...core.planes import Plane
from ...core.readings import Floats

_POWER_CHANGE_PER_K = -3.7e-3
_WIRING_AND_DIRT = 0.97


@dataclass(frozen=True)
class Sky:
    """The sun's position, and the light that would arrive without clouds."""

    zenith_deg: Floats
    azimuth_deg: Floats
    extra_wm2: Floats
    clear_dni_wm2: Floats
    clear_dhi_wm2: Floats

    def light(self, shade: Floats, overcast: Floats) -> tuple[Floats, Floats, Floats]:
        """Return DNI, GHI and DHI. Clouds scatter part of the beam, less when they are thick."""
        height = np.cos(np.radians(self.zenith_deg)).clip(0)
        dni = self.clear_dni_wm2 * (1 - shade)
        scattered = 0.1 * overcast + shade * (0.38 - 0.38 * overcast)
        dhi = self.clear_dhi_wm2 + self.clear_dni_wm2 * height * scattered
        return dni, dni * height + dhi, dhi


def clear_sky(place: Place, time_s: Floats) -> Sky:
    """Locate the sun, and apply the simplified Solis model."""
    times = pd.to_datetime(time_s, unit="s", utc=True)
    sun = solarposition.ephemeris(times, place.latitude, place.longitude)
    extra_wm2 = irradiance.get_extra_radiation(times).to_numpy()
    clear = clearsky.simplified_solis(sun["apparent_elevation"].to_numpy(), dni_extra=extra_wm2)
    position = sun["apparent_zenith"].to_numpy(), sun["azimuth"].to_numpy()
    return Sky(*position, extra_wm2, clear["dni"], clear["dhi"])


def roof_power_w(
    roof: dict[Plane, float],
    sky: Sky,
    light: tuple[Floats, Floats, Floats],
    temp_c: Floats,
    wind_m_per_s: Floats,
) -> Floats:
    """Chain Perez transposition, reflection, Faiman's cell temperature and PVWatts."""
    airmass = atmosphere.get_relative_airmass(sky.zenith_deg)
    dc_w = np.zeros_like(temp_c)
    for plane, kwp in roof.items():
        angles = plane.tilt_deg, plane.azimuth_deg, sky.zenith_deg, sky.azimuth_deg
        with np.errstate(invalid="ignore", divide="ignore"):  # Perez divides by the night's DHI
            on_plane = irradiance.get_total_irradiance(
                *angles, *light, sky.extra_wm2, airmass, albedo=0.17, model="perez"
            )
        beam = on_plane["poa_direct"] * iam.physical(irradiance.aoi(*angles))
        absorbed = np.nan_to_num(beam + on_plane["poa_diffuse"])
        cell_c = faiman(absorbed, temp_c, wind_m_per_s)
        dc_w += pvsystem.pvwatts_dc(absorbed, cell_c, 1000 * kwp, _POWER_CHANGE_PER_K)
    return np.asarray(inverter.pvwatts(_WIRING_AND_DIRT * dc_w, 1000 * sum(roof.values())))
