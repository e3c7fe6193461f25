"""Sunlight by where it comes from, and how much of each part a plane takes in."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from pvlib import clearsky, irradiance

from .planes import Plane
from .readings import Floats, Mask
from .sun import Sun

_ALBEDO = 0.2
_REFLECTION = 0.1  # the ASHRAE modifier's b: glass with some dirt on it
_DIFFUSE_TRANSMISSION = 0.95
_TWILIGHT_WM2 = 3.0
_LOWEST_COSINE = 0.0175  # 89°, where the circumsolar ratio would run away
# The model is proportional to the light above the atmosphere, and too slow for a live update.
_ZENITHS_DEG = np.linspace(0, 90, 9001)
_CLEAR_SHARES = clearsky.simplified_solis(
    90 - _ZENITHS_DEG, aod700=0.07, precipitable_water=1.5, dni_extra=1.0
)["ghi"]


def clear_ghi_wm2(sun: Sun) -> Floats:
    """Return horizontal irradiance under a clean, cloudless sky (simplified Solis)."""
    share = np.interp(sun.zenith_deg, _ZENITHS_DEG, _CLEAR_SHARES)
    ghi_wm2: Floats = share * sun.extra_wm2 + _TWILIGHT_WM2
    return ghi_wm2


@dataclass(frozen=True)
class Light:
    """W/m² from the sun's disc and its halo, from the rest of the sky, and from the ground."""

    beam_wm2: Floats
    sky_wm2: Floats
    ground_wm2: Floats

    @classmethod
    def of(cls, sun: Sun, ghi_wm2: Floats) -> Self:
        """Split by DISC and Hay-Davies. Several candidates for each instant may be stacked."""
        ghi_wm2 = np.maximum(ghi_wm2, 0)
        dni_wm2 = irradiance.disc(ghi_wm2, sun.zenith_deg, sun.day_of_year)["dni"]
        cosine = np.maximum(np.cos(np.radians(sun.zenith_deg)), _LOWEST_COSINE)
        dhi_wm2 = np.maximum(ghi_wm2 - dni_wm2 * cosine, 0)
        halo_wm2 = dhi_wm2 * np.minimum(dni_wm2 / sun.extra_wm2, 1)
        return cls(dni_wm2 + halo_wm2 / cosine, dhi_wm2 - halo_wm2, _ALBEDO * ghi_wm2)


@dataclass(frozen=True)
class Exposure:
    """The share of each part of `Light` that passes each plane's glass.

    `beam` is rows by planes; `sky` and `ground` have one value per plane.
    """

    sun: Sun
    beam: Floats
    sky: Floats
    ground: Floats

    @classmethod
    def of(cls, planes: Sequence[Plane], sun: Sun) -> Self:
        """Project the sun on the planes, less the reflection at grazing angles."""
        tilt_deg, azimuth_deg, sky = _geometry(tuple(planes))
        cosine = irradiance.aoi_projection(
            tilt_deg, azimuth_deg, sun.zenith_deg[:, None], sun.azimuth_deg[:, None]
        )
        # The cosine times ASHRAE's 1 − b·(1/cos − 1).
        beam = np.maximum(cosine - _REFLECTION * (1 - cosine), 0)
        return cls(sun, beam, _DIFFUSE_TRANSMISSION * sky, _DIFFUSE_TRANSMISSION * (1 - sky))

    def __getitem__(self, rows: Mask) -> Self:
        return type(self)(self.sun[rows], self.beam[rows], self.sky, self.ground)


@lru_cache(maxsize=16)
def _geometry(planes: tuple[Plane, ...]) -> tuple[Floats, Floats, Floats]:
    tilt_deg = np.array([plane.tilt_deg for plane in planes], dtype=float)
    azimuth_deg = np.array([plane.azimuth_deg for plane in planes], dtype=float)
    return tilt_deg, azimuth_deg, irradiance.isotropic(tilt_deg, 1.0)
