"""Method A: the changes of net power are mostly changes of PV."""

import numpy as np

from ..core.readings import Floats
from .least_squares import cancel
from .samples import Samples

_MAX_ITERATIONS = 200
_TOLERANCE = 1e-6


def fit_a(samples: Samples) -> Floats:
    """Minimise Σ|ΔP + ΔI·α| over α ≥ 0 (Sossan et al. 2018, eq. 2), by reweighted squares."""
    joined = samples.joined
    signal = np.diff(samples.balance_kw)[joined]
    regressors = np.diff(samples.yields, axis=0)[joined]
    alpha = cancel(signal, regressors)
    previous = np.inf
    for _ in range(_MAX_ITERATIONS):
        size = np.abs(signal + regressors @ alpha)
        objective = size.sum()
        if objective == 0 or previous - objective < _TOLERANCE * objective:
            break
        previous = objective
        alpha = cancel(signal, regressors, 1 / np.maximum(size, 1e-4 * size.mean()))
    return alpha
