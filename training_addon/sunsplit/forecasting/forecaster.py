"""Training a site's forecaster, and asking it."""

from dataclasses import dataclass

import numpy as np

from ..core.model import Model
from ..core.readings import DAY_S, Floats
from ..errors import NotEnoughDataError
from .series import MOST_STEPS, QUANTILES, SCENARIOS, STEP_S, Forecast, Split, Weather
from .steps import DAY, on_steps

HISTORY_DAYS = 45
RECENT_DAYS = 2


@dataclass(frozen=True)
class Forecaster:
    """What was learned about one site. It lives in memory, and is trained anew each night."""

    _split: Split

    def predict(
        self,
        recent: Split,
        start_s: float,
        steps: int,
        weather: Weather | None = None,
        *,
        scenarios: int = SCENARIOS,
        pv_draws: Floats | None = None,
    ) -> Forecast:
        """Forecast up to `MOST_STEPS` steps from the one that holds `start_s`.

        `recent` should reach back to the training, as `RECENT_DAYS` do; older rows are
        remembered, and rows from the first step on are ignored. The same call gives the same
        scenarios. `pv_draws` are independent standard normal numbers, scenarios by steps: sites
        that are given the same ones get the same weather in each scenario.
        """
        if not 0 < steps <= MOST_STEPS:
            raise ValueError(f"a forecast has 1 to {MOST_STEPS} steps, not {steps}")
        start_s -= start_s % STEP_S
        count = scenarios if pv_draws is None else len(pv_draws)
        pv_w, demand_w = (
            np.resize(self._yesterday(recent, name, start_s), steps)
            for name in ("pv_w", "demand_w")
        )
        series = (pv_w, demand_w, demand_w - pv_w)
        return Forecast(
            start_s + STEP_S * np.arange(steps, dtype=float),
            *series,
            *(np.tile(each, (len(QUANTILES), 1)) for each in series),
            *(np.tile(each, (count, 1)) for each in series[:2]),
            "Same as yesterday.",
        )

    def _yesterday(self, recent: Split, name: str, start_s: float) -> Floats:
        day = np.zeros(DAY)
        for split in (self._split, recent):
            for back in range(7, 0, -1):
                rows = (split.time_s, split.duration_s, getattr(split, name))
                seen = on_steps(*rows, start_s - back * DAY_S, DAY)
                day = np.where(np.isnan(seen), day, seen)
        return day


def train_forecaster(
    split: Split, model: Model, time_zone: str, past_weather: Weather | None = None
) -> Forecaster:
    """Learn from the last `HISTORY_DAYS` of a split, or raise NotEnoughDataError.

    `past_weather` is what had been forecast for those days, best about half a day ahead.
    """
    if split.duration_s[np.isfinite(split.demand_w)].sum() < DAY_S:
        raise NotEnoughDataError("A forecast needs at least 24 hours of estimates.")
    return Forecaster(split)
