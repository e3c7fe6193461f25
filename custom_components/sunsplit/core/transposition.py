"""From horizontal irradiance to what a kWp on each plane yields."""

from collections.abc import Sequence

import numpy as np
from pvlib import irradiance

from .planes import Plane
from .readings import Floats
from .sun import Sun

_HEATING_K_M2_PER_W = 3.78e-2
_POWER_CHANGE_PER_K = -4.3e-3
_REFERENCE_C = 25.0
_ALBEDO = 0.2
_CHUNK_ROWS = 4096  # keeps pvlib's temporaries in the processor's cache


def plane_yield(planes: Sequence[Plane], sun: Sun, ghi_wm2: Floats, temp_c: Floats) -> Floats:
    """Return temperature-corrected irradiance in W/m², which is also W per kWp: rows by planes.

    DISC splits the beam from the sky, Hay-Davies transposes both, and `derate` corrects for heat
    (Sossan et al. 2018, section II-B). Night gives zero, and a gap by day gives NaN.
    """
    tilt = np.array([plane.tilt_deg for plane in planes])
    azimuth = np.array([plane.azimuth_deg for plane in planes])
    result = np.zeros((len(ghi_wm2), len(planes)))
    daylight = np.flatnonzero(sun.is_up)
    for start in range(0, len(daylight), _CHUNK_ROWS):
        rows = daylight[start : start + _CHUNK_ROWS, None]
        ghi, zenith = np.maximum(ghi_wm2[rows], 0), sun.zenith_deg[rows]
        dni = irradiance.disc(ghi, zenith, sun.day_of_year[rows])["dni"]
        on_plane = irradiance.get_total_irradiance(
            tilt,
            azimuth,
            zenith,
            sun.azimuth_deg[rows],
            dni=dni,
            ghi=ghi,
            dhi=np.maximum(ghi - dni * np.cos(np.radians(zenith)), 0),
            dni_extra=irradiance.get_extra_radiation(sun.day_of_year[rows]),
            albedo=_ALBEDO,
            model="haydavies",
        )["poa_global"]
        result[rows[:, 0]] = derate(on_plane, temp_c[rows])
    return result


def derate(on_plane_wm2: Floats, temp_c: Floats) -> Floats:
    """Scale irradiance by the cells' loss to heat (Sossan et al. 2018, eq. 14 and 15)."""
    cell_c = temp_c + _HEATING_K_M2_PER_W * on_plane_wm2
    return on_plane_wm2 * (1 + _POWER_CHANGE_PER_K * (cell_c - _REFERENCE_C))
