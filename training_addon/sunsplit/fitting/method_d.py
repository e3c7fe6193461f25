"""Method D: in one band of frequencies, net power is mostly PV."""

import numpy as np
from scipy import signal

from ..core.readings import Floats
from .least_squares import cancel
from .samples import Samples

_PROTOTYPE_ORDER = 3  # a band-pass has twice the order of its prototype
_BISQUARE_TUNING = 4.685
_MAD_PER_SIGMA = 0.6745
_MAX_ITERATIONS = 50
_TOLERANCE = 1e-4
MIN_RUN_ROWS = 6


def fit_d(samples: Samples, longest_period_s: float, shortest_period_s: float) -> Floats:
    """Regress band-passed net power on band-passed irradiance (Sossan et al. 2018, eq. 12).

    The residual is filtered net *plus* filtered PV, since net falls as PV rises.
    """
    filtered = band_pass(samples, longest_period_s, shortest_period_s)
    return cancel_robustly(filtered[:, 0], filtered[:, 1:])


def band_pass(samples: Samples, longest_period_s: float, shortest_period_s: float) -> Floats:
    """Filter P and I, as columns in that order, through a sixth-order Butterworth, run by run."""
    sections = signal.butter(
        _PROTOTYPE_ORDER,
        [1 / longest_period_s, 1 / shortest_period_s],
        "bandpass",
        output="sos",
        fs=1 / samples.step_s,
    )
    table = np.column_stack([samples.balance_kw, samples.yields])
    # Measured from its first row, a run starts the filter at rest.
    filtered = [
        signal.sosfilt(sections, run - run[0], axis=0)[1:]
        for run in np.split(table, samples.run_starts[1:])
        if len(run) >= MIN_RUN_ROWS
    ]
    return np.concatenate([table[:0], *filtered])


def cancel_robustly(net: Floats, regressors: Floats) -> Floats:
    """Minimise the bisquare loss of net + regressors·α over α ≥ 0, by reweighted squares."""
    alpha = cancel(net, regressors)
    for _ in range(_MAX_ITERATIONS if len(net) else 0):
        residual = net + regressors @ alpha
        limit = _BISQUARE_TUNING * np.median(np.abs(residual)) / _MAD_PER_SIGMA
        if limit == 0:
            break
        weights = np.maximum(1 - (residual / limit) ** 2, 0) ** 2
        previous, alpha = alpha, cancel(net, regressors, weights)
        if np.abs(alpha - previous).sum() <= _TOLERANCE * alpha.sum():
            break
    return alpha
