"""From horizontal irradiance to what a kWp on each plane yields."""

from collections.abc import Sequence

import numpy as np
from pvlib import irradiance

from .cells import heat_factor
from .planes import Plane
from .readings import Floats
from .sun import Sun

_ALBEDO = 0.2
_CHUNK_ROWS = 4096  # keeps pvlib's temporaries in the processor's cache


def plane_yield(planes: Sequence[Plane], sun: Sun, ghi_wm2: Floats, temp_c: Floats) -> Floats:
    """Return temperature-corrected irradiance in W/m², which is also W per kWp: rows by planes.

    DISC splits the beam from the sky, Hay-Davies transposes both, and `heat_factor` follows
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
        result[rows[:, 0]] = on_plane * heat_factor(on_plane, temp_c[rows])
    return result
