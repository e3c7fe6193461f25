"""Non-negative least squares through the small Gram matrix of the planes."""

import numpy as np
from scipy import linalg, optimize

from ..core.readings import Floats

_RIDGE = 1e-10  # neighbouring planes are almost collinear
_THRIFT = 0.01


def minimise_quadratic(gram: Floats, linear: Floats) -> Floats:
    """Minimise αᵀ·gram·α + 2·linearᵀ·α over α ≥ 0."""
    size = len(linear)
    scale = np.trace(gram) / size
    if scale <= 0:
        return np.zeros(size)
    lower = linalg.cholesky(gram / scale + _RIDGE * np.eye(size), lower=True)
    target = linalg.solve_triangular(lower, -linear / scale, lower=True)
    alpha: Floats = optimize.nnls(lower.T, target, maxiter=100 * size)[0]
    return alpha


def cancel(signal: Floats, regressors: Floats, weights: Floats | None = None) -> Floats:
    """Find α ≥ 0 that minimises Σ weights·(signal + regressors·α)²."""
    weighted = regressors if weights is None else regressors * weights[:, None]
    return minimise_quadratic(weighted.T @ regressors, signal @ weighted)


def fit_thriftily(power: Floats, yields: Floats, weights: Floats) -> Floats:
    """Fit α ≥ 0 to `power`. Of the many mixes that fit about equally well, take a small one."""
    weighted = yields * weights[:, None]
    gram, linear = weighted.T @ yields, power @ weighted
    alpha = minimise_quadratic(gram, _THRIFT * linear.max() - linear)
    # The penalty is there to choose the mix, not to shrink it.
    return alpha * (linear @ alpha) / (alpha @ gram @ alpha) if alpha.any() else alpha
