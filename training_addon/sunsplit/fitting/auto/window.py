"""The daylight rows from which a roof is learned."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np

from ...core.cells import efficiency
from ...core.daylight import Daylight
from ...core.habits import slots_at
from ...core.light import Exposure, Light
from ...core.place import Place
from ...core.planes import candidate_planes
from ...core.readings import DAY_S, Floats, Indices, Mask, Readings
from ...core.roof import Roof
from ...core.sun import sun_at
from ...core.sunlight import Sunlight

_HALF_LIFE_DAYS = 14


@dataclass(frozen=True)
class Window:
    """Evenly spaced rows with gaps. `gain` is the roof's yield then, against its yield now."""

    rows: Readings
    light: Daylight
    day: Indices
    slot: Indices
    age_days: Floats
    gain: Floats

    @classmethod
    def of(
        cls, rows: Readings, place: Place, sunlight: Sunlight, typical_c: float, zone: str = "UTC"
    ) -> Self:
        """Keep the rows in which the sun is up."""
        sun = sun_at(place, rows.middle_s)
        lit = rows[sun.is_up]
        exposure = Exposure.of(candidate_planes(place), sun[sun.is_up])
        light = Daylight.of(lit, exposure, place, sunlight, typical_c)
        age_days = (lit.time_s[-1:] - lit.time_s) / DAY_S
        day, slot = solar_day(lit.middle_s, place), slots_at(lit.middle_s, zone)
        return cls(lit, light, day, slot, age_days, np.ones(len(lit)))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: Mask) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def balance_w(self) -> Floats:
        """Demand minus PV."""
        return self.rows.balance_w()

    @cached_property
    def parts(self) -> Light:
        """The light by where it comes from."""
        return Light.of(self.light.exposure.sun, self.light.ghi_wm2)

    @cached_property
    def recency(self) -> Floats:
        """A weight for each row: seasons, leaves and dirt make old days less telling."""
        return 0.5 ** (self.age_days / _HALF_LIFE_DAYS)

    @property
    def is_weekend(self) -> Mask:
        """Which rows lie on a Saturday or Sunday."""
        return self.slot >= 24

    @property
    def step_s(self) -> float:
        """The length of a row."""
        return float(self.rows.duration_s[0])

    @property
    def hours(self) -> float:
        """The time that the rows cover."""
        return float(self.rows.duration_s.sum() / 3600)

    def power_w(self, roof: Roof) -> Floats:
        """Return what a roof gave in each row."""
        return self.gain * roof.power_w(self.light.exposure, self.parts, self.light.temp_c)

    def efficiency(self, roof: Roof | None) -> Floats:
        """Return the W per kWp that each W/m² on the cells gave; with no roof, on a flat one."""
        light = self.light
        if roof is None or not any(roof.alpha_kwp):
            return self.gain * efficiency(light.ghi_wm2, light.temp_c)
        return self.gain * efficiency(roof.irradiance_wm2(light.exposure, self.parts), light.temp_c)

    def yields(self, roof: Roof | None = None) -> Floats:
        """Return W per kWp, rows by planes, with the shade and the cell temperature of `roof`."""
        exposure, parts = self.light.exposure, self.parts
        beam_wm2 = parts.beam_wm2 * (roof.beam_share(exposure.sun) if roof else 1)
        on_cells_wm2: Floats = (
            beam_wm2[:, None] * exposure.beam
            + np.outer(parts.sky_wm2, exposure.sky)
            + np.outer(parts.ground_wm2, exposure.ground)
        )
        return on_cells_wm2 * self.efficiency(roof)[:, None]


def solar_day(time_s: Floats, place: Place) -> Indices:
    """Return the number of the day, which begins at solar midnight."""
    return (time_s / DAY_S + place.longitude / 360).astype(np.intp)


def weighted_quantile(values: Floats, weights: Floats, share: float) -> float:
    """Return the value below which `share` of the weight lies."""
    order = np.argsort(values)
    below = weights[order].cumsum() - weights[order] / 2
    return float(np.interp(share * weights.sum(), below, values[order]))
