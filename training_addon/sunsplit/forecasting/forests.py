"""Direct and recursive regression forests. `spread` makes the quantiles."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestRegressor

from ..core.readings import Floats
from .learning import Predictor, forest, sample, usual_day
from .outlook import Outlook
from .series import MOST_STEPS

_SAMPLES = 3000
_LEAF = 30
_STAGES = (0, 4, 24, MOST_STEPS)


def direct_forest(past: Outlook, until: int) -> Predictor:
    """Learn how any step ahead differs from the usual day, with the lead as a feature."""
    drawn = sample(past.weight(until), _SAMPLES)
    if len(drawn[0]) < 2 * _LEAF:
        return usual_day(past, until)
    trees = forest(_LEAF).fit(past.features[drawn], (past.truth - past.usual)[drawn])
    return lambda outlook: outlook.usual + _predict(trees, outlook.features)


def recursive_forest(past: Outlook, until: int) -> Predictor:
    """Learn a forest for each stage of the horizon, fed with where the one before ends."""
    weight, surprise = past.weight(until), past.truth - past.usual
    stages: list[tuple[slice, RandomForestRegressor]] = []
    fed = np.zeros(len(past.origins))
    for start, stop in pairwise(_STAGES):
        leads = slice(start, stop)
        drawn = sample(weight[:, leads], _SAMPLES // 2)
        if len(drawn[0]) < 2 * _LEAF:
            break
        features = _with(past.features[:, leads], fed)
        trees = forest(_LEAF, trees=6).fit(features[drawn], surprise[:, leads][drawn])
        fed = trees.predict(features[:, -1])
        stages.append((leads, trees))

    def predict(outlook: Outlook) -> Floats:
        change, fed = np.zeros_like(outlook.usual), np.zeros(len(outlook.origins))
        for leads, trees in stages:
            change[:, leads] = _predict(trees, _with(outlook.features[:, leads], fed))
            fed = change[:, leads][:, -1]
        return outlook.usual + change

    return predict


def _with(features: NDArray[np.float32], fed: Floats) -> NDArray[np.float32]:
    column = np.broadcast_to(fed[:, None, None], (*features.shape[:2], 1))
    return np.concatenate([features, column], axis=-1, dtype=np.float32)


def _predict(trees: RandomForestRegressor, features: NDArray[np.float32]) -> Floats:
    flat: Floats = trees.predict(features.reshape(-1, features.shape[-1]))
    return flat.reshape(features.shape[:2])
