"""What could be known at the start of a forecast about each of its steps."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from ..core.readings import Floats, Indices
from .history import Series
from .steps import DAY

_LONG_DAYS, _SHORT_DAYS = 20.0, 4.0
_SMOOTH_STEPS = {True: 2.0, False: 5.0}  # habits have sharper edges than the weather
_UNSEEN_SHARE = 0.5
_RECENT_STEPS = 3 * DAY
# Over how many steps a surprise is averaged, and over how many it fades.
_MEMORIES = ((0.7, 4), (3, 24), (12, DAY), (DAY / 2, 2 * DAY))
# How far the mean of any day, of the weekday and of late, and each surprise, move the usual day:
# rounded from one regression over eight sites, since a site's 45 days are too few to learn them.
_HINT_WEIGHTS = {True: (0, 0.4, 0.5, 0.3, 0.3, 0, 0.35), False: (0, 0, 0.3, 0.2, 0.15, 0.8, 0)}
_SAME_KIND = np.equal.outer(np.arange(7) < 5, np.arange(7) < 5).astype(float)


@dataclass(frozen=True)
class Outlook:
    """Arrays of forecasts by steps ahead. `origins` are the forecasts' first steps in `series`.

    `usual` is the mean of earlier days at that time of day, moved towards the latest ones.
    `features` has a last axis, which begins with the lead and the time of day.
    """

    series: Series
    origins: Indices
    targets: Indices
    usual: Floats
    yesterday: Floats
    features: NDArray[np.float32]

    @classmethod
    def of(cls, series: Series, origins: Indices, steps: int) -> Self:
        """Describe each forecast from the steps before its origin alone."""
        ahead = np.arange(steps)
        targets = origins[:, None] + ahead
        days = _Days(series, origins)
        any_day, kind, weekday = days.profiles(_LONG_DAYS)
        _, lately, _ = days.profiles(_SHORT_DAYS)
        mean = days.at(kind, targets)
        hints = [days.at(each, targets) - mean for each in (any_day, weekday, lately)]
        hints += _surprises(series, origins, ahead, lambda steps: days.at(kind, steps))
        usual = mean + np.stack(hints, axis=-1) @ _HINT_WEIGHTS[series.weekly]
        scale_w, latest_w = series.scale_w[targets], days.latest_w(targets)
        seen = np.isfinite(latest_w) & (scale_w > 0)
        yesterday = np.divide(latest_w, scale_w, out=usual.copy(), where=seen)
        angle = 2 * np.pi * (series.clock[targets] % DAY) / DAY
        columns = [np.log1p(ahead), np.sin(angle), np.cos(angle), mean, series.driver[targets]]
        features = np.stack(np.broadcast_arrays(*columns, *hints), axis=-1, dtype=np.float32)
        return cls(series, origins, targets, usual, yesterday, features)

    def __getitem__(self, rows: slice) -> Self:
        arrays = {name: each[rows] for name, each in vars(self).items() if name != "series"}
        return type(self)(self.series, **arrays)

    @property
    def truth(self) -> Floats:
        """What came, where that is known."""
        return self.series.share[self.targets]

    def weight(self, until: int) -> Floats:
        """Return the weight of each step for a learner that may see those before `until`."""
        return np.where(self.targets < until, self.series.weight[self.targets], 0)


def _surprises(
    series: Series, origins: Indices, ahead: Indices, usual_at: Callable[[Indices], Floats]
) -> list[Floats]:
    """Return how far the last steps were from the usual, fading with their age and the lead.

    Nights and gaps don't use up the memory, so that the evening's sky tells of the morning's.
    """
    age = np.arange(_RECENT_STEPS)
    past = (origins[:, None] - 1 - age).clip(0)
    weight = np.sqrt(series.weight[past]) * (age < origins[:, None])
    surprise = np.nan_to_num(series.share[past] - usual_at(past))
    used = np.cumsum(weight, axis=1) - weight
    columns = []
    for memory, fade in _MEMORIES:
        kernel = weight * np.exp(-used / memory)
        mean = (kernel * surprise) @ np.exp(-age / fade) / (kernel.sum(axis=1) + 0.1)
        columns.append(mean[:, None] * np.exp(-ahead / fade))
    return columns


class _Days:
    """The series as days by time of day, and how old each cell is at each origin."""

    def __init__(self, series: Series, origins: Indices) -> None:
        self._series = series
        first = series.clock.min() // DAY
        count = series.clock.max() // DAY - first + 1
        # Of an hour that the clock repeats, the first pass counts.
        cells, steps = np.unique(series.clock - first * DAY, return_index=True)
        table = np.zeros((4, count * DAY))
        table[:, cells] = [
            each[steps] for each in (series.share, series.weight, series.scale_w)
        ] + [steps]
        share, self._weight, self._scale_w, step = table.reshape(4, count, DAY)
        self._share = np.nan_to_num(share)
        self._age_days = (origins[:, None, None] - step) / DAY
        self._seen = (self._age_days > 0) & (self._weight > 0)
        weekdays = series.weekday((first + np.arange(count)) * DAY)
        self._is_weekday = np.equal.outer(np.arange(7), weekdays).astype(float)

    def profiles(self, memory_days: float) -> tuple[Floats, Floats, Floats]:
        """Return means of any day, of workdays or weekends, and of the same weekday.

        Each is origins by weekdays by time of day, and leans on the one before while it is thin.
        """
        weight = self._seen * self._weight * np.exp(-np.abs(self._age_days) / memory_days)
        width = _SMOOTH_STEPS[self._series.weekly]
        total, mass = (
            gaussian_filter1d(self._is_weekday @ each, width, mode="wrap")
            for each in (weight * self._share, weight)
        )
        all_total, all_mass = total.sum(axis=1, keepdims=True), mass.sum(axis=1, keepdims=True)
        day_mass = all_mass.mean(axis=2, keepdims=True) + 1e-12
        level = (all_total.mean(axis=2, keepdims=True) + 1e-12 * _UNSEEN_SHARE) / day_mass
        any_day = (all_total + 1e-3 * day_mass * level) / (all_mass + 1e-3 * day_mass)
        any_day = np.broadcast_to(any_day, total.shape)
        if not self._series.weekly:
            return any_day, any_day, any_day
        kind = (_SAME_KIND @ total + 0.3 * any_day) / (_SAME_KIND @ mass + 0.3)
        return any_day, kind, (total + kind) / (mass + 1)

    def at(self, profile: Floats, steps: Indices) -> Floats:
        """Read a profile at each origin's steps."""
        clock = self._series.clock[steps]
        origins = np.arange(len(steps))[:, None]
        shares: Floats = profile[origins, self._series.weekday(clock), clock % DAY]
        return shares

    def latest_w(self, steps: Indices) -> Floats:
        """Return the last power that was seen at each step's time of day, or NaN."""
        day = np.where(self._seen, self._age_days, np.inf).argmin(axis=1)
        power_w = (self._share * self._scale_w)[day, np.arange(DAY)]
        power_w = np.where(self._seen.any(axis=1), power_w, np.nan)
        return np.take_along_axis(power_w, self._series.clock[steps] % DAY, axis=1)
