"""A home with a net meter, a weather station and a roof that nothing measures."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Self, TypeAlias

import numpy as np

from ...core.place import Place
from ...core.planes import Plane
from ...core.quantities import GHI, NET, TEMPERATURE
from ...core.readings import DAY_S, Floats
from . import weather
from .appliances import demand_w
from .chance import Chance
from .roof import clear_sky, roof_power_w

TRUE_PV = "true_pv_w"
TRUE_DEMAND = "true_demand_w"
Surface: TypeAlias = tuple[float, float, float]  # tilt, turn from the equator's direction, kWp

_LATE_MORNING_HOUR = 11
_LATITUDE = 37.0
_SEED = 116  # gives today sun with passing clouds
_ROOF = ((29, -38, 4.4), (33, 52, 2.4))  # neither is a candidate plane
_CLOUDS_REACH_THE_ROOF_S = 3
_SENSOR_GAIN = 0.98


@dataclass(frozen=True)
class Home:
    """Its weather and habits count from `midnight_s`, so each demo has the same two weeks.

    Neighbours share `chance`, and so the sky. Each of `households` seeds one family's habits.
    """

    place: Place
    utc_offset_h: int
    midnight_s: float
    chance: Chance
    households: tuple[Chance, ...]
    surfaces: tuple[Surface, ...] = _ROOF
    clouds_late_s: float = 0

    @classmethod
    def in_sunshine_at(cls, now_s: float, seed: int = _SEED) -> Self:
        """Put the home where it is late morning, in the hemisphere that has the longer days."""
        offset_h = (round(_LATE_MORNING_HOUR - now_s % DAY_S / 3600) + 11) % 24 - 11
        northern = 80 <= datetime.fromtimestamp(now_s, UTC).timetuple().tm_yday < 266
        place = Place(_LATITUDE if northern else -_LATITUDE, 15.0 * offset_h)
        midnight_s = now_s - (now_s + 3600 * offset_h) % DAY_S
        return cls(place, offset_h, round(midnight_s), Chance(seed), (Chance(seed),))

    @property
    def time_zone(self) -> str:
        """The IANA name, whose sign is the reverse of the offset's."""
        return f"Etc/GMT{-self.utc_offset_h:+d}"

    @property
    def today(self) -> date:
        """The local date on which the demo started."""
        return datetime.fromtimestamp(self.midnight_s + 3600 * self.utc_offset_h, UTC).date()

    @property
    def roof(self) -> dict[Plane, float]:
        """The kWp on each orientation."""
        equator_deg = 180 if self.place.latitude >= 0 else 0
        return {Plane(tilt, (equator_deg + turn) % 360): kwp for tilt, turn, kwp in self.surfaces}

    @property
    def total_kwp(self) -> float:
        """The roof's rated capacity."""
        return sum(self.roof.values())

    def at(self, time_s: Floats) -> dict[str, Floats]:
        """Return what the sensors read at each instant, and the truth behind them."""
        chance, clock_s = self.chance, time_s - self.midnight_s
        sky, overcast = clear_sky(self.place, time_s), weather.overcast(chance, clock_s)
        temp_c = weather.air_temperature_c(chance, clock_s)
        cloud_s = clock_s - self.clouds_late_s
        _, ghi_wm2, _ = sky.light(weather.shade(chance, cloud_s), overcast)
        on_roof = sky.light(weather.shade(chance, cloud_s - _CLOUDS_REACH_THE_ROOF_S), overcast)
        wind = weather.wind_m_per_s(chance, clock_s)
        pv_w = roof_power_w(self.roof, sky, on_roof, temp_c, wind) if self.roof else 0 * temp_c
        used_w = np.sum([demand_w(each, clock_s) for each in self.households], axis=0)
        own = self.households[0]
        return {
            NET: used_w - pv_w + 8 * own.jitter("meter", clock_s),
            GHI: ghi_wm2 * (_SENSOR_GAIN + 0.01 * own.jitter("pyranometer", clock_s)),
            TEMPERATURE: temp_c + 0.1 * chance.jitter("thermometer", clock_s / 30),
            TRUE_PV: pv_w,
            TRUE_DEMAND: used_w,
        }
