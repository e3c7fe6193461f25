"""The sun's position, fast enough for both one live reading and a year of them."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
from pvlib import irradiance, solarposition

from .place import Place
from .readings import DAY_S, Floats, Indices, Mask, distinct

_TABLE_STEP_S = 600  # interpolating over 10 minutes errs by about 0.01°
_NIGHT_ZENITH_DEG = 91.0  # twilight still gives a trace of power at 90°
_YEAR_DAYS = 365.2425


@dataclass(frozen=True)
class Sun:
    """The apparent position at a series of instants. Azimuth is clockwise from north."""

    zenith_deg: Floats
    azimuth_deg: Floats
    day_of_year: Floats

    def __getitem__(self, rows: slice | Mask | Indices) -> "Sun":
        return Sun(self.zenith_deg[rows], self.azimuth_deg[rows], self.day_of_year[rows])

    @property
    def is_up(self) -> Mask:
        """Where panels can produce."""
        return self.zenith_deg < _NIGHT_ZENITH_DEG

    @cached_property
    def extra_wm2(self) -> Floats:
        """The irradiance above the atmosphere."""
        extra_wm2: Floats = irradiance.get_extra_radiation(self.day_of_year, method="asce")
        return extra_wm2


def sun_at(place: Place, time_s: Floats) -> Sun:
    """Locate the sun at Unix times, by interpolation in a daily table from pvlib's NREL SPA."""
    day, second = np.divmod(time_s, DAY_S)
    days, table = distinct(day)
    tables = np.array([daily_table(place, int(each)) for each in days])
    tables = tables.reshape(len(days), DAY_S // _TABLE_STEP_S + 1, 3)
    share, whole = np.modf(second / _TABLE_STEP_S)
    row = whole.astype(np.intp)
    before = tables[table, row]
    east, north, up = (before + share[:, None] * (tables[table, row + 1] - before)).T
    return Sun(
        zenith_deg=np.degrees(np.arctan2(np.hypot(east, north), up)),
        azimuth_deg=np.degrees(np.arctan2(east, north)) % 360,
        day_of_year=day % _YEAR_DAYS + 1,
    )


@lru_cache(maxsize=1024)
def daily_table(place: Place, day: int) -> Floats:
    """Tabulate one UTC day as (east, north, up) vectors, which unlike angles never wrap."""
    seconds = day * DAY_S + np.arange(0, DAY_S + 1, _TABLE_STEP_S)
    position = solarposition.spa_python(
        pd.to_datetime(seconds, unit="s", utc=True), place.latitude, place.longitude
    )
    zenith = np.radians(position["apparent_zenith"].to_numpy())
    azimuth = np.radians(position["azimuth"].to_numpy())
    return np.column_stack(
        [np.sin(zenith) * np.sin(azimuth), np.sin(zenith) * np.cos(azimuth), np.cos(zenith)]
    )
