"""The censored fit, for a roof that an export limit hides most of the time.

Quiet moments then show only dawn and dusk. The rest of the roof shows in how much of a large load
still reaches the meter, and in how often none does.
"""

import numpy as np
from scipy import optimize

from ...core.doubt import t_below
from ...core.readings import Floats, Mask

_DEMAND_POINTS = 48
_LEAST_BLUR_W, _BLUR = 15.0, 0.1
_UNLIKE_THE_NIGHT = 0.2
_THRIFT = 0.03  # curtailed rows alone would let the roof grow without end
_NUDGE_W = 0.01


def fit_censored(
    start_kwp: Floats,
    yields: Floats,
    balance_w: Floats,
    curtailed: Mask,
    weights: Floats,
    night_w: Floats,
) -> Floats:
    """Find the likeliest α if demand by day is much as at night, and curtailed PV covers it."""
    points_w = np.quantile(night_w, (np.arange(_DEMAND_POINTS) + 0.5) / _DEMAND_POINTS)
    span_w = max(points_w[-1], np.quantile(balance_w, 0.99), _LEAST_BLUR_W)
    size_kwp, weights = max(start_kwp.sum(), 0.1), weights / weights.sum()

    def surprise(pv_w: Floats) -> Floats:
        demand_w = balance_w + pv_w
        blur_w = _LEAST_BLUR_W + _BLUR * np.hypot(pv_w[:, None], points_w / 2)
        z = (demand_w[:, None] - points_w) / blur_w
        usual = np.where(curtailed[:, None], 0.5 + t_below(z), (2 + z * z) ** -1.5 / blur_w)
        beyond = 1 / (1 + np.maximum(demand_w, 0) / span_w)
        unusual = np.where(curtailed, 1 - beyond, beyond**2 / span_w)
        chance: Floats = (1 - _UNLIKE_THE_NIGHT) * usual.mean(axis=1) + _UNLIKE_THE_NIGHT * unusual
        return -np.log(chance)

    def cost(shares: Floats) -> tuple[float, Floats]:
        pv_w = size_kwp * yields @ shares
        here = surprise(pv_w)
        slope = (surprise(pv_w + _NUDGE_W) - here) / _NUDGE_W
        gradient = size_kwp * (weights * slope) @ yields + _THRIFT
        return float(weights @ here + _THRIFT * shares.sum()), gradient

    best_plane = np.eye(len(start_kwp))[np.argmax(weights @ yields)]
    bounds = [(0, None)] * len(start_kwp)
    fits = (
        optimize.minimize(cost, start, jac=True, bounds=bounds, options={"maxiter": 40})
        for start in (start_kwp / size_kwp, 1.3 * best_plane)
    )
    alpha_kwp: Floats = size_kwp * min(fits, key=lambda fit: fit.fun).x
    return alpha_kwp
