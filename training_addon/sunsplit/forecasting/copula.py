"""How errors hang together over time and between PV and demand: a Gaussian copula."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import toeplitz
from scipy.optimize import nnls
from scipy.special import ndtr, ndtri

from ..core.readings import Floats
from .series import MOST_STEPS

_MEMORY_STEPS = np.array([0.5, 2, 8, 32, 128])
_LAGS = np.array([1, 2, 4, 8, 16, 24, 96])
_MOST_CORRELATION = 0.95
_PAIRS = 610  # a Fibonacci number, for which the golden lattice is even


@dataclass(frozen=True)
class Copula:
    """Each quantity's correlation by steps apart, and that between the two within a step."""

    pv: Floats
    demand: Floats
    between: float

    @classmethod
    def learn(cls, pv_scores: Floats, demand_scores: Floats) -> Self:
        """Learn from normal scores, forecasts by steps."""
        between = _correlation(pv_scores, demand_scores)
        return cls(_over_time(pv_scores), _over_time(demand_scores), between)

    def paths(
        self, pv_draws: Floats, own_draws: Floats, *, common: bool = False
    ) -> tuple[Floats, Floats]:
        """Turn independent normal draws, scenarios by steps, into levels of PV and of demand.

        If `pv_draws` are `common` to several sites, the link runs from demand to PV instead.
        One site sees no difference, but the sites' demands no longer err together.
        """
        steps = pv_draws.shape[1]
        pv, demand = (np.linalg.cholesky(toeplitz(each[:steps])) for each in (self.pv, self.demand))
        # Unlike memories weaken the link between the draws, so it starts stronger.
        link = np.clip(self.between / np.sum(pv * demand, axis=1).mean(), -1, 1)
        rest = np.sqrt(1 - link**2)
        if common:
            pv_draws, demand_draws = link * own_draws + rest * pv_draws, own_draws
        else:
            demand_draws = link * pv_draws + rest * own_draws
        return ndtr(pv_draws @ pv.T), ndtr(demand_draws @ demand.T)

    def pairs(self) -> tuple[Floats, Floats]:
        """Return evenly spread levels of PV and of demand for one step, with no random noise."""
        count = np.arange(_PAIRS) + 0.5
        pv, own = count / _PAIRS, count * (np.sqrt(5) - 1) / 2 % 1
        demand = ndtr(self.between * ndtri(pv) + np.sqrt(1 - self.between**2) * ndtri(own))
        return pv[:, None], demand[:, None]


def normal_scores(outcomes: Floats, truth: Floats) -> Floats:
    """Return where each truth lies among its outcomes, as a standard normal number or NaN."""
    below = (outcomes < truth[..., None]).sum(axis=-1)
    return np.where(np.isnan(truth), np.nan, ndtri((below + 0.5) / (outcomes.shape[-1] + 1)))


def _over_time(scores: Floats) -> Floats:
    """Fit a mix of fading memories, which unlike raw correlations is always a valid one."""
    seen = [_correlation(scores[:, lag:], scores[:, :-lag]) for lag in _LAGS]
    mix = nnls(np.exp(-_LAGS[:, None] / _MEMORY_STEPS), seen)[0]
    mix *= min(1, 0.99 / max(mix.sum(), 1e-9))
    by_lag: Floats = np.exp(-np.arange(MOST_STEPS)[:, None] / _MEMORY_STEPS) @ mix
    by_lag[0] = 1
    return by_lag


def _correlation(first: Floats, second: Floats) -> float:
    both = np.isfinite(first + second)
    if both.sum() < 2 or min(first[both].std(), second[both].std()) < 1e-9:
        return 0.0
    correlation = np.corrcoef(first[both], second[both])[0, 1]
    return float(np.clip(correlation, -_MOST_CORRELATION, _MOST_CORRELATION))
