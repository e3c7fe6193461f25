"""The cloud fit: passing clouds move the meter by the PV that they take, whatever the demand."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...core.readings import DAY_S, Floats, Mask
from ..method_d import cancel_robustly
from .window import Window

_TREND_S = 3600
_SMOOTHING_S = (0, 600, 1200)


@dataclass(frozen=True)
class CloudFit:
    """α, its standard error as a share of itself, and the smoothing that was chosen."""

    alpha_kwp: Floats
    error: float
    smoothing_s: float


def fit_clouds(window: Window, yields: Floats, usable: Mask) -> CloudFit:
    """Fit at several smoothings, and take the one whose yield is surely the highest.

    A noisy or distant sensor biases the fit low, and less so in longer means; those scatter more.
    """
    table = np.column_stack([window.balance_w, yields])[usable]
    time_s, day = window.rows.time_s[usable], window.day[usable]
    root_weight = np.sqrt(window.recency[usable] ** 0.5)[:, None]
    fits = []
    for smoothing_s in _SMOOTHING_S:
        if not smoothing_s or smoothing_s >= window.step_s / 2:
            swings = root_weight * cloud_swings(table, time_s, window.step_s, smoothing_s)
            alpha = cancel_robustly(swings[:, 0], swings[:, 1:])
            pv_w = swings[:, 1:] @ alpha
            by_day = np.bincount(day - day[0], pv_w * _tamed(swings[:, 0] + pv_w))
            error = np.sqrt(by_day @ by_day) / (pv_w @ pv_w) if pv_w.any() else 1
            fits.append(CloudFit(alpha, min(float(error), 1), smoothing_s))
    typical = yields.mean(axis=0)
    return max(fits, key=lambda fit: (typical @ fit.alpha_kwp) * (1 - fit.error))


def cloud_swings(table: Floats, time_s: Floats, step_s: float, smoothing_s: float = 0) -> Floats:
    """Take each column's slow trend out, and whatever repeats at the same time every day."""
    position = ((time_s - time_s[0]) / step_s).round().astype(np.intp)
    spread = np.zeros((position[-1] + 1, table.shape[1] + 1))
    spread[position] = np.column_stack([np.ones(len(table)), table])

    def smooth(width_s: float) -> Floats:
        sums = ndimage.gaussian_filter1d(spread, width_s / step_s, axis=0, mode="constant")[
            position
        ]
        means: Floats = sums[:, 1:] / sums[:, :1]
        return means

    swings = (smooth(smoothing_s) if smoothing_s else table) - smooth(max(_TREND_S, 1.5 * step_s))
    slot = position % max(round(DAY_S / step_s), 1)
    rows = np.bincount(slot)[slot]
    return swings - np.column_stack([np.bincount(slot, each)[slot] / rows for each in swings.T])


def _tamed(residual: Floats) -> Floats:
    limit = 3 * np.median(np.abs(residual))
    tamed: Floats = 1.3 * residual.clip(-limit, limit)
    return tamed
