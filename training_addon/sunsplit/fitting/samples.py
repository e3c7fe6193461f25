"""Evenly spaced daylight rows: the form in which every method sees a history."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.place import Place
from ..core.planes import candidate_planes
from ..core.quantities import GHI, TEMPERATURE
from ..core.readings import DAY_S, Floats, Indices, Mask, Readings
from ..core.sun import sun_at
from ..core.transposition import plane_yield
from ..errors import NotEnoughDataError

FEWEST_HOURS = 16
_MIN_COVERAGE = 0.6
_STANDARD_TEMP_C = 15.0


@dataclass(frozen=True)
class Samples:
    """Rows with no gap in them. In the paper's terms `balance_kw` is P and `yields` is I.

    `yields` is in kW per kWp, rows by planes, so demand is `balance_kw + yields @ alpha_kwp`.
    """

    time_s: Floats
    step_s: float
    balance_kw: Floats
    yields: Floats

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: Mask | Indices) -> Self:
        return type(self)(self.time_s[rows], self.step_s, self.balance_kw[rows], self.yields[rows])

    @property
    def joined(self) -> Mask:
        """For each pair of neighbouring rows, whether no night or gap lies between them."""
        return np.diff(self.time_s) < 1.5 * self.step_s

    @property
    def run_starts(self) -> Indices:
        """The first row of each unbroken run."""
        return np.flatnonzero(np.concatenate([[True], ~self.joined]))

    def demand_kw(self, alpha_kwp: Floats) -> Floats:
        """Return the demand that a roof implies."""
        return self.balance_kw + self.yields @ alpha_kwp


def daylight_samples(history: Readings, place: Place, step_s: float) -> Samples:
    """Average a history to `step_s`, and keep the daylight rows that have all they need."""
    rows = resample(history, step_s)
    usable = sun_at(place, rows.middle_s).is_up
    rows = rows[usable & np.isfinite(rows.balance_w() + rows.plausible(GHI))]
    temp_c = np.nan_to_num(rows.plausible(TEMPERATURE), nan=typical_temp_c(rows))
    sun = sun_at(place, rows.middle_s)
    yields = plane_yield(candidate_planes(place), sun, rows.plausible(GHI), temp_c)
    yields /= 1000
    return Samples(rows.time_s, step_s, rows.balance_w() / 1000, yields)


def require_hours(daylight_hours: float) -> None:
    """Raise NotEnoughDataError unless there is daylight enough to tell PV from demand."""
    if daylight_hours < FEWEST_HOURS:
        raise NotEnoughDataError(
            f"Training needs {FEWEST_HOURS} hours of daylight with all inputs, "
            f"and has {int(daylight_hours)}."
        )


def typical_temp_c(history: Readings) -> float:
    """Return the air temperature to assume where none is measured: the mean in sunlight."""
    temp_c = history.plausible(TEMPERATURE)
    light = np.nan_to_num(history.plausible(GHI)).clip(0) + 1e-3  # with no sensor, all rows count
    weight = np.where(np.isnan(temp_c), 0, light)
    if not weight.any():
        return _STANDARD_TEMP_C
    return float(np.average(np.nan_to_num(temp_c), weights=weight))


def resample(history: Readings, step_s: float) -> Readings:
    """Average rows into intervals of `step_s`. Longer rows are left out, and so are thin bins."""
    rows = history[history.duration_s < 1.2 * step_s]
    _, bins = np.unique(rows.middle_s // step_s, return_inverse=True)

    def mean(values: Floats) -> Floats:
        known = np.isfinite(values)
        seconds = np.bincount(bins, rows.duration_s * known)
        total = np.bincount(bins, rows.duration_s * np.where(known, values, 0))
        means: Floats = total / np.where(seconds >= _MIN_COVERAGE * step_s, seconds, np.nan)
        return means

    time_s = mean(rows.middle_s) - step_s / 2
    columns = {name: mean(rows.plausible(name)) for name in rows.columns}
    return Readings(time_s, np.full(len(time_s), float(step_s)), columns)[np.isfinite(time_s)]


def sampling_time_s(history: Readings, preferred_s: float) -> float:
    """Choose the finest step from `preferred_s` up at which there is a week, or half, of the data.

    A new installation has days of fine rows and months of hourly ones.
    """
    durations = np.sort(history.duration_s[np.isfinite(history.balance_w())])
    if not len(durations):
        return preferred_s
    covered_s = durations.cumsum()
    native_s = durations[np.searchsorted(covered_s, min(7 * DAY_S, covered_s[-1] / 2))]
    return float(native_s * max(1, round(preferred_s / native_s)))
