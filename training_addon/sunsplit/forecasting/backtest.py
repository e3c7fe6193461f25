"""Trying every method on a site's own past, and blending them by the result."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from scipy.optimize import nnls

from ..core.readings import Floats
from .forests import direct_forest, recursive_forest
from .history import Series
from .holt_winters import holt_winters
from .learning import Method, Predictor, lead_groups, same_as_yesterday, usual_day
from .machines import bagged_machines
from .outlook import Outlook
from .series import MOST_STEPS
from .steps import DAY

YESTERDAY = "same as yesterday"
METHODS: Mapping[str, Method] = {
    YESTERDAY: same_as_yesterday,
    "usual day": usual_day,
    "Holt-Winters": holt_winters,
    "direct forest": direct_forest,
    "recursive forest": recursive_forest,
    "learning machines": bagged_machines,
}
_ORIGIN_STEPS = 13  # no divisor of a day, so that forecasts start at all hours
_FOLDS = 3
_EVEN_DAYS = 2.0  # the pull towards equal weights, in days of errors


@dataclass(frozen=True)
class Backtest:
    """Each method's forecasts of the later days, each made by a fit to the days before.

    `folds` are the rows of `outlook` that share a fit. `predictors` learned from all days.
    """

    outlook: Outlook
    folds: list[slice]
    forecasts: Mapping[str, Floats]
    predictors: Mapping[str, Predictor]

    @classmethod
    def run(cls, series: Series, seen: Floats) -> Self:
        """Test on the last two thirds of the steps in which `seen` is a number."""
        known = np.flatnonzero(np.isfinite(seen))
        origins = known[DAY::_ORIGIN_STEPS]
        past = Outlook.of(series, origins, MOST_STEPS)
        first = max(len(known) // 3 - DAY, 0) // _ORIGIN_STEPS
        tested = past[first:]
        edges = np.unique(np.linspace(0, len(tested.origins), _FOLDS + 1).astype(int))
        folds = [slice(start, stop) for start, stop in pairwise(edges)]
        forecasts = {
            name: np.vstack(
                [
                    method(past[: first + fold.start], tested.origins[fold.start])(tested[fold])
                    for fold in folds
                ]
            )
            for name, method in METHODS.items()
        }
        predictors = {name: method(past, len(seen)) for name, method in METHODS.items()}
        return cls(tested, folds, forecasts, predictors)

    @property
    def weight(self) -> Floats:
        """What an error costs in each step of each forecast."""
        return self.outlook.series.weight[self.outlook.targets]

    @property
    def days(self) -> float:
        """How many days were tested."""
        return len(self.outlook.origins) * _ORIGIN_STEPS / DAY

    def blend(self, only: str | None = None) -> "Blend":
        """Mix the methods that beat same-as-yesterday over the first day, or else take that."""
        root = np.sqrt(self.weight)
        errors = {
            name: root * np.nan_to_num(forecast - self.outlook.truth)
            for name, forecast in self.forecasts.items()
        }
        loss = {name: np.sum(each[:, :DAY] ** 2) for name, each in errors.items()}
        better = [name for name in METHODS if loss[name] < loss[YESTERDAY]]
        names = [only] if only else better or [YESTERDAY]
        stacked = np.stack([errors[name] for name in names], axis=-1)
        groups = lead_groups(MOST_STEPS)
        shares = np.array(
            [_shares(stacked[:, groups == group], self.days) for group in np.unique(groups)]
        )
        weights = dict(zip(names, shares[groups].T, strict=True))
        return Blend(weights, {name: self.predictors[name] for name in names})


@dataclass(frozen=True)
class Blend:
    """Methods, with a weight for each step ahead."""

    weights: Mapping[str, Floats]
    predictors: Mapping[str, Predictor]

    def mix(self, forecasts: Mapping[str, Floats]) -> Floats:
        """Weigh the methods' forecasts."""
        mixed: Floats = np.sum([w * forecasts[name] for name, w in self.weights.items()], axis=0)
        return mixed

    def predict(self, outlook: Outlook) -> Floats:
        """Return the expected share."""
        return self.mix({name: predict(outlook) for name, predict in self.predictors.items()})

    def __str__(self) -> str:
        percent = {name: round(100 * each[:DAY].mean()) for name, each in self.weights.items()}
        used = sorted(filter(percent.get, percent), key=lambda n: -percent[n])
        return ", ".join(f"{name} {percent[name]} %" if len(used) > 1 else name for name in used)


def _shares(errors: Floats, days: float) -> Floats:
    """Return weights that sum to 1 and give the least error, pulled towards equal ones."""
    flat = errors.reshape(-1, errors.shape[-1])
    products, count = flat.T @ flat, flat.shape[1]
    if not products.any():
        return np.full(count, 1 / count)
    products = products / np.trace(products) * count + _EVEN_DAYS / days * np.eye(count)
    # Least w'Pw on the simplex is, rescaled, the least w'Pw − 2Σw over w ≥ 0.
    lower = np.linalg.cholesky(products)
    shares: Floats = nnls(lower.T, np.linalg.solve(lower, np.ones(count)))[0]
    return shares / float(shares.sum())
