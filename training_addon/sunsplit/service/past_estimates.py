"""A site's estimates for the last weeks of minutes, kept so that a night adds only a day."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.readings import DAY_S, Floats, Readings
from ..history.series import MINUTE_S
from ..nowcasting.training import WINDOW_DAYS

MINUTES = WINDOW_DAYS * DAY_S // MINUTE_S
# The estimator's time goes by the row. Older weeks are made up at the next trainings.
_MOST_AT_ONCE = 7 * DAY_S // MINUTE_S


def minutes_until(now: datetime) -> Floats:
    """Return the starts of the last `MINUTES` whole minutes."""
    return MINUTE_S * (now.timestamp() // MINUTE_S + np.arange(-MINUTES, 0.0))


class PastEstimates:
    """Holds the fields of `Estimates` that are named, PV first. A minute is estimated once."""

    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._first = 0
        self._values_w = np.full((len(names), MINUTES), np.nan, dtype=np.float32)

    def update(self, model: Model, readings: Readings, now: datetime) -> dict[str, Floats]:
        """Return each field for `minutes_until(now)`, NaN where `readings` have no minute."""
        first = int(now.timestamp() // MINUTE_S) - MINUTES
        slots = (readings.time_s // MINUTE_S).astype(int) - first
        rows = np.flatnonzero((readings.duration_s == MINUTE_S) & (slots >= 0) & (slots < MINUTES))
        old_slots = slots[rows] + first - self._first
        held = (old_slots >= 0) & (old_slots < MINUTES)
        values_w = np.full_like(self._values_w, np.nan)
        values_w[:, slots[rows[held]]] = self._values_w[:, old_slots[held]]

        # Minutes that can never be estimated must not use up the turn of older ones.
        is_new = np.isnan(values_w[0, slots[rows]]) & np.isfinite(readings.balance_w()[rows])
        new = rows[is_new][-_MOST_AT_ONCE:]
        estimates = Estimator(model).update(readings[new])
        values_w[:, slots[new]] = [getattr(estimates, name) for name in self._names]
        self._first, self._values_w = first, values_w
        return dict(zip(self._names, values_w.astype(float), strict=True))
