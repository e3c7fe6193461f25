"""Estimating a recorded history, either with hindsight or as the sensors would have."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
import pandas as pd

from .core.estimator import Estimates, Estimator
from .core.model import AUTO, Model
from .core.place import Place
from .core.readings import DAY_S, Readings
from .errors import NotEnoughDataError
from .fitting import WINDOW_DAYS, review, train

_HINDSIGHT_DAYS = 15

_Days = list[tuple[int, slice]]
_Train = Callable[[Readings], Model]


@dataclass(frozen=True)
class Replay:
    """A row of estimates per reading, and the models that were used, oldest first."""

    estimates: Estimates
    models: list[Model]


def replay(
    readings: Readings,
    place: Place,
    method: str,
    time_zone: str,
    retrain_days: int | None,
    advance: Callable[[int], object] = lambda _rows: None,
) -> Replay:
    """Estimate every row, calling `advance` with the number of rows done since the last call.

    With `retrain_days` None, models are learned with hindsight. Otherwise no row sees a later
    one: training is tried at each local midnight until it succeeds, then every so many days.
    """

    def fit(history: Readings) -> Model:
        return train(history, place, method, time_zone)

    days = _local_days(readings, time_zone)
    schedule: _Live | _Hindsight
    if retrain_days is None:
        schedule = _Hindsight(readings, fit, in_stretches=method == AUTO)
    else:
        schedule = _Live(readings, fit, retrain_days)
    columns = {field.name: np.full(len(readings), np.nan) for field in fields(Estimates)}
    models: list[Model] = []
    estimator = None
    for day, rows in days:
        if model := schedule.new_model(day, rows.start, models[-1] if models else None):
            models.append(model)
            estimator = estimator or Estimator(model)
            estimator.model = model
        if estimator:
            estimates = estimator.update(readings[rows])
            for name, values in columns.items():
                values[rows] = getattr(estimates, name)
        advance(rows.stop - rows.start)
    if not models:
        raise schedule.shortage
    return Replay(Estimates(**columns), models)


class _Live:
    """Trains on the days before, as the trainer does."""

    def __init__(self, readings: Readings, fit: _Train, retrain_days: int) -> None:
        self._readings, self._fit, self._retrain_days = readings, fit, retrain_days
        self._due_day = -np.inf
        self.shortage = NotEnoughDataError("A live estimate needs readings from earlier days.")

    def new_model(self, day: int, first_row: int, current: Model | None) -> Model | None:
        if not first_row or day < self._due_day:
            return None
        window = _window_until(self._readings, self._readings.time_s[first_row])
        try:
            candidate = self._fit(window)
        except NotEnoughDataError as error:
            self.shortage = error
            return None
        self._due_day = day + self._retrain_days
        return None if review(candidate, current, window) else candidate


class _Hindsight:
    """Trains on the rows to be estimated: at once, or in stretches as shade and yield change."""

    def __init__(self, readings: Readings, fit: _Train, *, in_stretches: bool) -> None:
        self._readings, self._fit, self._in_stretches = readings, fit, in_stretches
        self._until_s = -np.inf
        self.shortage = NotEnoughDataError("There are no readings.")

    def new_model(self, day: int, first_row: int, current: Model | None) -> Model | None:
        time_s = self._readings.time_s
        if time_s[first_row] < self._until_s:
            return None
        if self._in_stretches:
            self._until_s = time_s[first_row] + _HINDSIGHT_DAYS * DAY_S
            try:
                return self._fit(_window_until(self._readings, self._until_s))
            except NotEnoughDataError:
                if current:
                    return None
        else:
            self._until_s = np.inf
        return self._fit(self._readings)


def _window_until(readings: Readings, end_s: float) -> Readings:
    first, last = np.searchsorted(readings.time_s, [end_s - WINDOW_DAYS * DAY_S, end_s])
    return readings[first:last]


def _local_days(readings: Readings, time_zone: str) -> _Days:
    clock = pd.to_datetime(readings.time_s, unit="s", utc=True).tz_convert(time_zone)
    days = clock.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
    edges = [0, *(np.flatnonzero(np.diff(days)) + 1).tolist(), len(days)]
    return [(int(days[start]), slice(start, stop)) for start, stop in pairwise(edges)]
