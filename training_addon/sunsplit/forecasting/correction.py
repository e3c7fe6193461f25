"""PV from a weather forecast: the roof's physics, corrected by a forest as its errors are seen."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from ..core.readings import DAY_S, Floats
from .backtest import Backtest
from .history import History
from .learning import forest, lead_groups
from .series import MOST_STEPS
from .steps import DAY

_LEAF = 15
_HALF_TRUST_DAYS = 7.0
_FIRST_TRUST = np.array([0.25, 0.45, 0.65, 0.75, 0.75])  # by group of leads, at a new site
_FIRST_TRUST_DAYS = 3.0


@dataclass(frozen=True)
class Correction:
    """Learned from `days` of past forecasts. With none, it leaves the physics as it is."""

    trees: RandomForestRegressor | None
    days: float

    @classmethod
    def learn(cls, history: History, until: int) -> Self:
        """Learn from the steps before `until`."""
        pv, features = history.pv(), _features(history)
        miss = pv.share - features[:, 0]
        rows = np.flatnonzero(np.isfinite(miss[:until]))
        if len(rows) < 4 * _LEAF:
            return cls(None, 0)
        trees = forest(_LEAF, features=0.6).fit(features[rows], miss[rows], pv.weight[rows])
        return cls(trees, np.isfinite(history.weather_w + history.pv_w)[:until].sum() / DAY)

    def clearness(self, history: History) -> Floats:
        """Return the share of the clear sky's power in each step, or NaN without a forecast."""
        features = _features(history)
        share = features[:, 0].copy()
        if self.trees is not None and (known := np.isfinite(share)).any():
            trust = self.days / (self.days + _HALF_TRUST_DAYS)
            share[known] += trust * self.trees.predict(features[known])
        return share


@dataclass(frozen=True)
class WeatherGuide:
    """Moves a forecast from recent days towards the weather's, by `trust` for each step ahead."""

    correction: Correction
    trust: Floats

    @classmethod
    def learn(cls, history: History, test: Backtest, unguided: Floats) -> tuple[Self, Floats]:
        """Return the guide and its forecasts of the backtest, NaN where it had no weather."""
        outlook = test.outlook
        by_weather = np.vstack(
            [
                Correction.learn(history, outlook.origins[fold.start]).clearness(history)[
                    outlook.targets[fold]
                ]
                for fold in test.folds
            ]
        )
        pull, groups = by_weather - unguided, lead_groups(MOST_STEPS)
        agreed, moved = (
            np.bincount(groups, np.nansum(test.weight * pull * each, axis=0))
            for each in (outlook.truth - unguided, pull)
        )
        days = test.days * test.weight[np.isfinite(pull)].sum() / max(test.weight.sum(), 1e-9)
        best = np.divide(agreed, moved, out=_FIRST_TRUST.copy(), where=moved > 0).clip(0, 1)
        trust = (days * best + _FIRST_TRUST_DAYS * _FIRST_TRUST) / (days + _FIRST_TRUST_DAYS)
        guide = cls(Correction.learn(history, len(history.time_s)), trust[groups])
        return guide, unguided + guide.trust * pull

    def guided(self, history: History, unguided: Floats) -> Floats:
        """Return the share in the history's last steps, or NaN where it has no weather."""
        return unguided + self.trust * (self.correction.clearness(history)[-MOST_STEPS:] - unguided)


def _features(history: History) -> Floats:
    """Return the physics' clearness, then what its error may depend on."""
    share = history.weather_w / np.where(history.clear_w > 0, history.clear_w, np.nan)
    angle = 2 * np.pi * history.time_s / DAY_S
    return np.column_stack([share, history.clear_w, np.sin(angle), np.cos(angle), history.temp_c])
