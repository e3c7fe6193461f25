"""Method C: demand is constant over short blocks."""

import numpy as np
from scipy import optimize

from ..core.readings import Floats, Indices
from .least_squares import minimise_quadratic
from .samples import Samples

_MAX_ITERATIONS = 50


def fit_c(samples: Samples, block_rows: int) -> Floats:
    """Minimise Σ(P + I·α − L)² with α, L ≥ 0 and L level in each block (Sossan et al., eq. 9).

    A block's best L is its mean of P + I·α, or zero if that is negative. What remains is least
    squares within the blocks, plus a term for each block at zero; Newton's method finds those.
    """
    starts = block_starts(samples, block_rows)
    sizes = np.diff(starts, append=len(samples))
    balance = np.add.reduceat(samples.balance_kw, starts) / sizes
    yields = np.add.reduceat(samples.yields, starts) / sizes[:, None]
    within = samples.yields - np.repeat(yields, sizes, axis=0)
    gram, linear = within.T @ within, samples.balance_kw @ within

    def objective(share: float, origin: Floats, target: Floats) -> float:
        alpha = origin + share * (target - origin)
        shortfall = np.minimum(balance + yields @ alpha, 0)
        return float(alpha @ (gram @ alpha + 2 * linear) + sizes @ shortfall**2)

    alpha = minimise_quadratic(gram, linear)
    for _ in range(_MAX_ITERATIONS):
        at_zero = balance + yields @ alpha < 0
        weighted = yields[at_zero] * sizes[at_zero, None]
        target = minimise_quadratic(
            gram + weighted.T @ yields[at_zero], linear + balance[at_zero] @ weighted
        )
        if np.array_equal(at_zero, balance + yields @ target < 0):
            return target
        # A full step can cycle between two sets of blocks.
        share = optimize.minimize_scalar(objective, bounds=(0, 1), args=(alpha, target)).x
        alpha = alpha + share * (target - alpha)
    return alpha


def block_starts(samples: Samples, block_rows: int) -> Indices:
    """Return the first row of each block. No block spans a gap."""
    runs = samples.run_starts
    position = np.arange(len(samples)) - np.repeat(runs, np.diff(runs, append=len(samples)))
    return np.flatnonzero(position % block_rows == 0)
