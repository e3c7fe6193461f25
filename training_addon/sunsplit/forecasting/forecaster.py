"""A site's trained forecaster."""

from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats, Indices
from .backtest import Blend
from .copula import Copula
from .correction import WeatherGuide
from .history import History
from .outlook import Outlook
from .series import MOST_STEPS, QUANTILES, SCENARIOS, STEP_S, Forecast, Split, Weather
from .site import Site
from .spread import Spread


@dataclass(frozen=True)
class Forecaster:
    """What was learned about one site. It lives in memory, and is trained anew each night."""

    _site: Site
    _pv: Blend
    _demand: Blend
    _guide: WeatherGuide
    _pv_spread: Spread
    _guided_spread: Spread
    _demand_spread: Spread
    _copula: Copula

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
        remembered, and rows from the first step on are ignored. `weather` may begin a day
        early, for the temperature's sake. The same call gives the same scenarios.

        `pv_draws` are independent standard normal numbers, scenarios by steps: sites
        that are given the same ones get the same weather in each scenario.
        """
        if not 0 < steps <= MOST_STEPS:
            raise ValueError(f"a forecast has 1 to {MOST_STEPS} steps, not {steps}")
        if pv_draws is not None and pv_draws.shape[1:] != (steps,):
            raise ValueError(f"pv_draws must be scenarios by {steps} steps, not {pv_draws.shape}")
        start_s -= start_s % STEP_S
        history = self._site.history_for(recent, weather or Weather(), start_s)
        pv_w, pv_outcomes_w, guided = (each[:steps] for each in self._predict_pv(history))
        demand_w, demand_outcomes_w = (each[:steps] for each in self._predict_demand(history))

        def at(pv_levels: Floats, demand_levels: Floats) -> tuple[Floats, Floats]:
            return _at(pv_outcomes_w, pv_levels), _at(demand_outcomes_w, demand_levels)

        # The history is part of the seed, so that two sites' demands differ in each scenario.
        rng = np.random.default_rng([int(abs(start_s)), int(1000 * self._site.demand_scale_w)])
        common = pv_draws is not None
        if pv_draws is None:
            pv_draws = rng.normal(size=(scenarios, steps))
        levels = np.array(QUANTILES)[:, None]
        paired_pv_w, paired_demand_w = at(*self._copula.pairs())
        sky = "the weather forecast and " if guided.any() else ""
        return Forecast(
            history.time_s[-MOST_STEPS:][:steps],
            pv_w,
            demand_w,
            demand_w - pv_w,
            *at(levels, levels),
            np.quantile(paired_demand_w - paired_pv_w, QUANTILES, axis=0),
            *at(*self._copula.paths(pv_draws, rng.normal(size=pv_draws.shape), common=common)),
            f"PV from {sky}recent days ({self._pv}); demand from recent days ({self._demand}).",
        )

    def _predict_pv(self, history: History) -> tuple[Floats, Floats, Floats]:
        """Return the expected power, its equally likely outcomes, and 1 where weather counted."""
        outlook = Outlook.of(history.pv(), _origin(history), MOST_STEPS)
        unguided = self._pv.predict(outlook)
        share = self._guide.guided(history, unguided)
        guided = np.isfinite(share[0])
        share = np.where(guided, share, unguided).clip(0, self._site.most_clearness)
        outcomes = self._pv_spread.outcomes(outlook, share)[0]
        if guided.any():
            outcomes[guided] = self._guided_spread.outcomes(outlook, share)[0, guided]
        clear_w, most_w = history.clear_w[-MOST_STEPS:], self._site.model.clip_w or np.inf
        outcomes_w = outcomes.clip(0, self._site.most_clearness) * clear_w[:, None]
        return np.fmin(share[0] * clear_w, most_w), np.fmin(outcomes_w, most_w), 1.0 * guided

    def _predict_demand(self, history: History) -> tuple[Floats, Floats]:
        site = self._site
        series = history.demand(site.time_zone, site.demand_scale_w)
        outlook = Outlook.of(series, _origin(history), MOST_STEPS)
        share = self._demand.predict(outlook)
        expected_w, outcomes_w = (
            np.maximum(site.demand_scale_w * each[0], site.least_demand_w)
            for each in (share, self._demand_spread.outcomes(outlook, share))
        )
        return expected_w, outcomes_w


def _origin(history: History) -> Indices:
    return np.array([len(history.time_s) - MOST_STEPS])


def _at(outcomes: Floats, levels: Floats) -> Floats:
    """Pick each step's outcome at rows of levels from 0 to 1."""
    steps, count = outcomes.shape
    picked: Floats = outcomes[np.arange(steps), np.minimum((levels * count).astype(int), count - 1)]
    return picked
