"""The floor fit: in quiet moments, demand is the night's, and the meter shows the PV."""

import numpy as np

from ...core.readings import Floats
from ..least_squares import cancel

_ITERATIONS = 15
_SMOOTHING = 0.003


def fit_quantile(
    yields: Floats,
    power_w: Floats,
    weights: Floats,
    share: float,
    ceiling_w: Floats | float = np.inf,
) -> Floats:
    """Find the α ≥ 0 below whose power `share` of the rows lie, by reweighted squares.

    Rows in which the roof could give more than `ceiling_w` are left out (Powell's censored
    regression), so that clipping and curtailment don't drag α down.
    """
    alpha = cancel(-power_w, yields, weights)
    least_w = _SMOOTHING * max(float(np.abs(power_w).max(initial=0)), 1)
    for _ in range(_ITERATIONS):
        fitted_w = yields @ alpha
        miss_w = power_w - fitted_w
        pinball = np.where(miss_w > 0, share, 1 - share) / np.maximum(np.abs(miss_w), least_w)
        alpha = cancel(-power_w, yields, weights * pinball * (fitted_w < ceiling_w))
    return alpha
