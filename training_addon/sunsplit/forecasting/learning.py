"""The interface of a forecasting method, and what the methods share."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from sklearn.ensemble import RandomForestRegressor

from ..core.readings import Floats, Indices
from .outlook import Outlook

# From an outlook to the expected share in each of its steps.
Predictor: TypeAlias = Callable[[Outlook], Floats]
# Learns from the steps of an outlook that lie before the given one.
Method: TypeAlias = Callable[[Outlook, int], Predictor]

LEAD_EDGES = (2, 6, 16, 48)  # steps ahead at which one group of leads ends and the next begins


def same_as_yesterday(_outlook: Outlook, _until: int) -> Predictor:
    """Repeat the last value that was seen at each time of day."""
    return lambda outlook: outlook.yesterday


def usual_day(_outlook: Outlook, _until: int) -> Predictor:
    """Expect the mean of earlier days of the same kind."""
    return lambda outlook: outlook.usual


def lead_groups(steps: int) -> Indices:
    """Return the group of each step ahead."""
    return np.digitize(np.arange(steps), LEAD_EDGES)


def sample(weight: Floats, count: int) -> tuple[Indices, Indices]:
    """Draw forecasts and steps by their weight. Near steps are few, so they get better odds."""
    odds = (weight / (np.arange(weight.shape[1]) + 8)).ravel()
    if not odds.any():
        return np.empty(0, np.intp), np.empty(0, np.intp)
    count = min(count, int(np.count_nonzero(odds)))
    drawn = np.random.default_rng(0).choice(len(odds), count, p=odds / odds.sum())
    return np.divmod(drawn, weight.shape[1])


def forest(leaf: int, trees: int = 12, features: float = 0.4) -> RandomForestRegressor:
    """Return a small, seeded forest. Steps of one day are alike, so leaves must be large."""
    return RandomForestRegressor(
        trees, min_samples_leaf=leaf, max_features=features, max_samples=0.5, random_state=0
    )
