"""How far a forecast errs: a quantile regression forest on the backtest's errors."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtri
from sklearn.ensemble import RandomForestRegressor

from ..core.readings import Floats
from .learning import forest, sample
from .outlook import Outlook
from .steps import DAY

_SAMPLES = 8000
_LEAF = 100
_TREES = 12
_POINTS = 40  # each leaf keeps this many equally likely errors
_LEVELS = (np.arange(_POINTS) + 0.5) / _POINTS
_UNTESTED_ERROR = 0.3  # of the scale, as when the sun returns after a polar night
_DOUBT_DAYS = 5.0  # few days show too few kinds of error


@dataclass(frozen=True)
class Spread:
    """`leaves` is trees by nodes by points."""

    trees: RandomForestRegressor | None
    leaves: Floats

    @classmethod
    def learn(cls, outlook: Outlook, forecast: Floats) -> Self:
        """Learn from the steps that have both a forecast and a truth."""
        error = outlook.truth - forecast
        known = np.isfinite(error)
        drawn = sample(known * np.sqrt(outlook.series.weight[outlook.targets]), _SAMPLES)
        if len(drawn[0]) < _POINTS:
            return cls(None, _UNTESTED_ERROR * ndtri(_LEVELS))
        features, error = _features(outlook, forecast)[drawn], error[drawn]
        # Splitting by the error's size finds where it is wide, and not where it was biased.
        trees = forest(_LEAF, _TREES, 0.6).fit(features, np.sqrt(np.abs(error)))
        order = np.argsort(error)
        nodes = trees.apply(features[order]).T
        leaves = np.zeros((_TREES, nodes.max() + 1, _POINTS))
        for tree, node in enumerate(nodes):
            for leaf in np.unique(node):
                members = error[order[node == leaf]]
                leaves[tree, leaf] = members[(_LEVELS * len(members)).astype(int)]
        days = len(np.unique(outlook.targets[known] // DAY))
        return cls(trees, leaves * np.sqrt(1 + _DOUBT_DAYS / days))

    def outcomes(self, outlook: Outlook, forecast: Floats) -> Floats:
        """Return forecasts by steps by equally likely shares, in order, around `forecast`."""
        if self.trees is None:
            errors = np.repeat(self.leaves, _TREES)
        else:
            features = _features(outlook, forecast)
            nodes = self.trees.apply(features.reshape(-1, features.shape[-1]))
            errors = np.sort(self.leaves[np.arange(_TREES), nodes].reshape(*forecast.shape, -1))
        outcomes: Floats = forecast[..., None] + errors - errors.mean(axis=-1, keepdims=True)
        return outcomes


def _features(outlook: Outlook, forecast: Floats) -> Floats:
    series, targets = outlook.series, outlook.targets
    weekend = series.weekly & (series.weekday(series.clock[targets]) >= 5)
    return np.dstack([outlook.features[..., :3], forecast, weekend])
