"""Estimating a recorded history, either with hindsight or as the sensors would have."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np
import pandas as pd

from .core.estimator import Estimates, Estimator
from .core.model import Model
from .core.place import Place
from .core.readings import DAY_S, Readings
from .errors import NotEnoughDataError
from .fitting import WINDOW_DAYS, review, train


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

    With `retrain_days` None, one model is learned from the whole history. Otherwise no row sees a
    later one: training is tried at each local midnight until it succeeds, then every so many days.
    """
    columns = {field.name: np.full(len(readings), np.nan) for field in fields(Estimates)}
    models = [train(readings, place, method, time_zone)] if retrain_days is None else []
    estimator = Estimator(models[0]) if models else None
    shortage = NotEnoughDataError("A live estimate needs readings from earlier days.")
    due_day = 0
    for day, rows in _local_days(readings, time_zone):
        if retrain_days is not None and rows.start and day >= due_day:
            first = np.searchsorted(
                readings.time_s, readings.time_s[rows.start] - WINDOW_DAYS * DAY_S
            )
            window = readings[first : rows.start]
            try:
                candidate = train(window, place, method, time_zone)
            except NotEnoughDataError as error:
                shortage = error
            else:
                due_day = day + retrain_days
                if review(candidate, models[-1] if models else None, window) is None:
                    models.append(candidate)
                    estimator = estimator or Estimator(candidate)
                    estimator.model = candidate
        if estimator:
            estimates = estimator.update(readings[rows])
            for name, values in columns.items():
                values[rows] = getattr(estimates, name)
        advance(rows.stop - rows.start)
    if not models:
        raise shortage
    return Replay(Estimates(**columns), models)


def _local_days(readings: Readings, time_zone: str) -> list[tuple[int, slice]]:
    clock = pd.to_datetime(readings.time_s, unit="s", utc=True).tz_convert(time_zone)
    days = clock.tz_localize(None).to_numpy().astype("datetime64[D]").astype(int)
    edges = [0, *(np.flatnonzero(np.diff(days)) + 1).tolist(), len(days)]
    return [(int(days[start]), slice(start, stop)) for start, stop in pairwise(edges)]
