"""The history that a forecaster learned from, and how it goes on."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.model import Model
from ..core.readings import DAY_S
from ..errors import NotEnoughDataError
from .history import History
from .series import MOST_STEPS, STEP_S, Split, Weather

HISTORY_DAYS = 45
RECENT_DAYS = 2
_LEAST_HOURS = 40
_LEAST_CEILING = 1.1  # of the clear sky's power


@dataclass(frozen=True)
class Site:
    """The history that was learned from, and the range of what it showed."""

    model: Model
    time_zone: str
    history: History
    end_s: float
    demand_scale_w: float
    least_demand_w: float
    most_clearness: float

    @classmethod
    def of(cls, split: Split, model: Model, time_zone: str, weather: Weather) -> Self:
        """Take the last `HISTORY_DAYS` of a split, or raise NotEnoughDataError."""
        split = split[np.isfinite(split.pv_w + split.demand_w)]
        if not len(split):
            raise _too_short(0)
        end_s = float(np.ceil((split.time_s[-1] + split.duration_s[-1]) / STEP_S) * STEP_S)
        start_s = max(end_s - HISTORY_DAYS * DAY_S, split.time_s[0] // STEP_S * STEP_S)
        steps = round((end_s - start_s) / STEP_S) + MOST_STEPS
        history = History.of(split, weather, model, start_s, steps)
        seen_w = history.demand_w[np.isfinite(history.demand_w)]
        if (hours := len(seen_w) * STEP_S / 3600) < _LEAST_HOURS:
            raise _too_short(hours)
        pv = history.pv()
        bright = pv.share[pv.weight > 0.1]
        return cls(
            model,
            time_zone,
            history,
            end_s,
            demand_scale_w=max(float(np.abs(seen_w).mean()), 1.0),
            # Below zero only where a hidden battery or generator often exports.
            least_demand_w=min(float(np.quantile(seen_w, 0.01).round()), 0.0),
            most_clearness=float(np.max(bright, initial=_LEAST_CEILING)),
        )

    def history_for(self, recent: Split, weather: Weather, start_s: float) -> History:
        """Return the history up to the end of the longest forecast from `start_s`."""
        first_s = self.history.time_s[0]
        if not first_s < start_s <= self.end_s + HISTORY_DAYS * DAY_S:
            raise NotEnoughDataError(
                f"A forecast needs a training from the {HISTORY_DAYS} days before its start."
            )
        from_s = max(first_s, min(self.end_s, start_s) - DAY_S)
        steps = round((start_s - from_s) / STEP_S) + MOST_STEPS
        later = History.of(recent[recent.time_s < start_s], weather, self.model, from_s, steps)
        return self.history.continued(later, start_s)


def _too_short(hours: float) -> NotEnoughDataError:
    return NotEnoughDataError(
        f"A forecast needs {_LEAST_HOURS} hours of estimates within {HISTORY_DAYS} days,"
        f" and there are {int(hours)}."
    )
