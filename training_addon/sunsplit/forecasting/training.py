"""From a split to a forecaster."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.model import Model
from ..core.readings import Floats
from .backtest import Backtest
from .copula import Copula, normal_scores
from .correction import WeatherGuide
from .forecaster import Forecaster
from .outlook import Outlook
from .series import Split, Weather
from .site import Site
from .spread import Spread
from .steps import DAY

_GUIDED_SPREAD_DAYS = 5
_LEAST_WEIGHT = 0.05  # dawn and dusk say little about the clouds
_SCORED = slice(None, None, 5)  # the backtest's forecasts from which the copula learns


@dataclass(frozen=True)
class Trial:
    """A site's backtests, from which a forecaster is made."""

    _site: Site
    pv: Backtest
    demand: Backtest

    @classmethod
    def run(cls, split: Split, model: Model, time_zone: str, past_weather: Weather) -> Self:
        """Try every method, or raise NotEnoughDataError."""
        site = Site.of(split, model, time_zone, past_weather)
        both = (site.history.pv(), site.history.demand(time_zone, site.demand_scale_w))
        return cls(site, *(Backtest.run(series, site.history.demand_w) for series in both))

    def forecaster(self, only: str | None = None) -> Forecaster:
        """Blend the methods, or take the one that is named, and learn how far that errs."""
        pv, demand = self.pv.blend(only), self.demand.blend(only)
        pv_share, demand_share = pv.mix(self.pv.forecasts), demand.mix(self.demand.forecasts)
        guide, guided = WeatherGuide.learn(self._site.history, self.pv, pv_share)
        pv_spread = guided_spread = Spread.learn(self.pv.outlook, pv_share)
        guided_steps = self.pv.outlook.targets[np.isfinite(guided + self.pv.outlook.truth)]
        if len(np.unique(guided_steps // DAY)) >= _GUIDED_SPREAD_DAYS:
            guided_spread = Spread.learn(self.pv.outlook, guided)
        demand_spread = Spread.learn(self.demand.outlook, demand_share)
        copula = Copula.learn(
            _scores(pv_spread, self.pv.outlook, pv_share),
            _scores(demand_spread, self.demand.outlook, demand_share),
        )
        spreads = (pv_spread, guided_spread, demand_spread)
        return Forecaster(self._site, pv, demand, guide, *spreads, copula)


def train_forecaster(
    split: Split, model: Model, time_zone: str, past_weather: Weather | None = None
) -> Forecaster:
    """Learn from the last `HISTORY_DAYS` of a split, or raise NotEnoughDataError.

    `past_weather` is what had been forecast for those days, best about half a day ahead.
    """
    return Trial.run(split, model, time_zone, past_weather or Weather()).forecaster()


def _scores(spread: Spread, outlook: Outlook, share: Floats) -> Floats:
    outlook, share = outlook[_SCORED], share[_SCORED]
    matters = outlook.series.weight[outlook.targets] > _LEAST_WEIGHT
    return normal_scores(spread.outcomes(outlook, share), np.where(matters, outlook.truth, np.nan))
