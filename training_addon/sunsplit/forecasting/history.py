"""A site's past and coming steps, with all that is known about each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from ..core.model import Model
from ..core.readings import Floats, Indices
from .roof import clear_power_w, plausible_temp_c, weather_power_w
from .series import STEP_S, Split, Weather
from .steps import DAY, on_steps, weather_on_steps

_THURSDAY = 3  # the weekday of Unix day 0
_LEAST_SCALE = 0.01  # of the roof's size, so that dawn's ratios stay tame
_MOST_CLEARNESS = 2.0


@dataclass(frozen=True)
class Series:
    """One quantity on steps, as a share of `scale_w`. It is NaN in gaps and where the scale is 0.

    PV's scale is the roof under a clear sky, and demand's a constant. `clock` counts steps on the
    clock that the quantity follows. `driver` is what the weather adds, or 0.
    """

    share: Floats
    scale_w: Floats
    clock: Indices
    driver: Floats
    weekly: bool

    @property
    def weight(self) -> Floats:
        """What an error of share costs in each step: at most 1, and 0 where nothing was seen."""
        relative = self.scale_w / max(float(self.scale_w.max()), 1e-9)
        return np.where(np.isnan(self.share), 0, relative**2)

    def weekday(self, clock: Indices) -> Indices:
        """Return 0 for Monday to 6 for Sunday."""
        return (clock // DAY + _THURSDAY) % 7


@dataclass(frozen=True)
class History:
    """`clear_w` is the roof under a clear sky, and `weather_w` under the forecast weather."""

    time_s: Floats
    pv_w: Floats
    demand_w: Floats
    clear_w: Floats
    weather_w: Floats
    temp_c: Floats

    @classmethod
    def of(cls, split: Split, weather: Weather, model: Model, start_s: float, steps: int) -> Self:
        """Put a split and the weather on steps."""
        time_s = start_s + STEP_S * np.arange(steps, dtype=float)
        clear_w = clear_power_w(model, time_s)
        clear_w = np.where(clear_w > 0, clear_w + _LEAST_SCALE * model.roof.size_w, 0)
        pv_w, demand_w = (
            on_steps(split.time_s, split.duration_s, values, start_s, steps)
            for values in (split.pv_w, split.demand_w)
        )
        pv_w *= _sun_within_rows(split[split.duration_s > STEP_S], time_s, clear_w)
        temp_c = weather_on_steps(weather.time_s, plausible_temp_c(weather), time_s)
        weather_w = weather_power_w(model, weather, time_s, temp_c)
        return cls(time_s, pv_w, demand_w, clear_w, weather_w, temp_c)

    def continued(self, later: "History", now_s: float) -> Self:
        """Lay `later` over this history's past. From `now_s` on, power is unknown."""
        first = round((later.time_s[0] - self.time_s[0]) / STEP_S)
        columns = {}
        for name, new in vars(later).items():
            values = np.full(first + len(new), np.nan)
            old = getattr(self, name)[self.time_s < now_s]
            values[: len(old)] = old
            values[first:] = np.where(np.isnan(new), values[first:], new)
            columns[name] = values
        for name in ("pv_w", "demand_w"):
            columns[name][columns["time_s"] >= now_s] = np.nan
        return replace(self, **columns)

    def pv(self) -> Series:
        """Return PV as clearness. It follows the sun, and so no change of the clock."""
        share = self.pv_w / np.where(self.clear_w > 0, self.clear_w, np.nan)
        clock = (self.time_s // STEP_S).astype(np.intp)
        no_driver = np.zeros(len(clock))
        return Series(share.clip(0, _MOST_CLEARNESS), self.clear_w, clock, no_driver, weekly=False)

    def demand(self, time_zone: str, scale_w: float) -> Series:
        """Return demand on the local clock, driven by the warmth against the week before."""
        local = pd.to_datetime(self.time_s, unit="s", utc=True).tz_convert(time_zone)
        seconds = local.tz_localize(None).to_numpy().astype("datetime64[s]").astype(np.intp)
        temp_c = pd.Series(self.temp_c)
        usual_c = temp_c.rolling(7 * DAY, min_periods=DAY).mean()
        warmer_c = (temp_c.rolling(DAY, min_periods=DAY // 2).mean() - usual_c).fillna(0).to_numpy()
        scale = np.full(len(seconds), scale_w)
        return Series(self.demand_w / scale_w, scale, seconds // STEP_S, warmer_c, weekly=True)


def _sun_within_rows(long_rows: Split, time_s: Floats, clear_w: Floats) -> Floats:
    """Return factors that share out an hourly row's PV as the sun would."""
    edges_s, total = np.append(time_s, time_s[-1] + STEP_S), np.append(0, np.cumsum(clear_w))
    begin_s, duration_s = long_rows.time_s, long_rows.duration_s
    gained = np.interp(begin_s + duration_s, edges_s, total) - np.interp(begin_s, edges_s, total)
    mean_w = on_steps(begin_s, duration_s, gained * STEP_S / duration_s, time_s[0], len(time_s))
    factors: Floats = np.divide(clear_w, mean_w, out=np.ones(len(time_s)), where=mean_w > 0)
    return factors
