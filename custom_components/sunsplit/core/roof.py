"""A real roof: planes behind glass, in shade at some sun positions, on an inverter that clips."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .cells import RATING_WM2, efficiency
from .document import Fields
from .readings import Floats

if TYPE_CHECKING:  # reading a model must not load pvlib
    from .light import Exposure, Light
    from .sun import Sun

SHADE_CELL_DEG = (4, 3)  # azimuth, elevation
SHADE_SHAPE = (90, 31)
MOST_BEAM_PERCENT = 150
MAX_KWP = 1e6


@dataclass(frozen=True)
class Roof:
    """`beam_percent` is the direct light that arrives, by sun position; empty means all of it."""

    alpha_kwp: tuple[float, ...]
    beam_percent: tuple[int, ...] = ()
    clip_w: float | None = None

    @cached_property
    def size_w(self) -> float:
        """The rating, which is never quite zero so that errors can be measured against it."""
        return max(1000 * sum(self.alpha_kwp), 1.0)

    @cached_property
    def mix(self) -> Floats:
        """Each plane's share of the rating."""
        mix: Floats = np.array(self.alpha_kwp) * 1000 / self.size_w
        return mix

    @cached_property
    def _beam_map(self) -> Floats:
        """Each cell's share and its slopes towards the next cells, for bilinear interpolation."""
        share = np.reshape(self.beam_percent, SHADE_SHAPE) / 100
        sideways = np.roll(share, -1, axis=0) - share
        upwards, both = (np.diff(each, axis=1, append=each[:, -1:]) for each in (share, sideways))
        return np.array([share, sideways, upwards, both])

    def beam_share(self, sun: Sun) -> Floats:
        """Return the share of direct light that no obstacle takes."""
        if not self.beam_percent:
            return np.ones_like(sun.zenith_deg)
        (aside, above), cell = np.modf(shade_cells(sun))
        azimuth, elevation = cell.astype(np.intp)
        share, sideways, upwards, both = self._beam_map[:, azimuth % SHADE_SHAPE[0], elevation]
        between: Floats = share + aside * sideways + above * (upwards + aside * both)
        return between

    def irradiance_wm2(self, exposure: Exposure, light: Light) -> Floats:
        """Return what reaches the cells, as a mean over the planes."""
        return (
            light.beam_wm2 * (self.beam_share(exposure.sun) * (exposure.beam @ self.mix))
            + light.sky_wm2 * (exposure.sky @ self.mix)
            + light.ground_wm2 * (exposure.ground @ self.mix)
        )

    def power_w(self, exposure: Exposure, light: Light, temp_c: Floats) -> Floats:
        """Return AC power."""
        on_cells_wm2 = self.irradiance_wm2(exposure, light)
        power_w = self.size_w / RATING_WM2 * on_cells_wm2 * efficiency(on_cells_wm2, temp_c)
        return power_w if self.clip_w is None else np.minimum(power_w, self.clip_w)

    def losses(self) -> dict[str, Any]:
        """Write the fields that `read` takes beside α."""
        return {"beam_percent": self.beam_percent or None, "clip_w": self.clip_w}

    @classmethod
    def read(cls, fields: Fields, alpha_kwp: tuple[float, ...]) -> Self:
        """Read a roof's losses from a document."""
        percent: tuple[float, ...] = ()
        if "beam_percent" in fields:
            cells = SHADE_SHAPE[0] * SHADE_SHAPE[1]
            percent = fields.numbers("beam_percent", cells, 0, MOST_BEAM_PERCENT)
        return cls(alpha_kwp, tuple(map(round, percent)), fields.optional_number("clip_w", 0))


def shade_cells(sun: Sun) -> Floats:
    """Return the sun's fractional coordinates in a map of `SHADE_SHAPE`."""
    elevation_deg = np.maximum(90 - sun.zenith_deg, 0)
    return np.array([sun.azimuth_deg / SHADE_CELL_DEG[0], elevation_deg / SHADE_CELL_DEG[1]])
