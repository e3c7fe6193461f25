"""The cloud fit: passing clouds move the meter by the PV that they take, whatever the demand."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...core.readings import DAY_S, Floats, Indices
from ...core.roof import Roof
from ..least_squares import fit_thriftily
from ..method_d import cancel_robustly
from .window import Window

_TREND_S = 3600
_SMOOTHING_S = (0, 600, 1200)
_NOISE_BLUR_S = 1200
_MOST_ALLOWANCE = 1.05


@dataclass(frozen=True)
class CloudFit:
    """α, with its standard error as a share of itself.

    `match` is the share of the meter's swings that the sensor explains, after `smoothing_s`.
    """

    alpha_kwp: Floats
    error: float
    match: float
    smoothing_s: float


def fit_clouds(window: Window) -> CloudFit:
    """Fit at several smoothings, and take the one whose yield is surely the highest.

    A noisy or distant sensor biases the fit low, and less so in longer means; those scatter more.
    """
    # The cells' temperature depends on the roof, so a rough fit comes first.
    rough = _fit(window, window.yields(), _SMOOTHING_S[1])
    yields = window.yields(Roof(tuple(rough.alpha_kwp.tolist())))
    smoothings_s = [each for each in _SMOOTHING_S if not each or each >= window.step_s / 2]
    fits = [_fit(window, yields, each) for each in smoothings_s]
    typical = yields.mean(axis=0)
    best = max(fits, key=lambda fit: (typical @ fit.alpha_kwp) * (1 - 2 * fit.error))
    # Noise in a regressor shrinks α. If smoothing still raises α, some of that noise remains.
    growth = (typical @ fits[-1].alpha_kwp) / (typical @ fits[0].alpha_kwp + 1e-9)
    allowance = np.clip(growth, 1, _MOST_ALLOWANCE) if len(fits) > 1 else _MOST_ALLOWANCE
    power_w = allowance * yields @ best.alpha_kwp
    # Noise puts capacity on planes that see little sun now, and would show in another season.
    return replace(best, alpha_kwp=fit_thriftily(power_w, yields, window.recency))


def _fit(window: Window, yields: Floats, smoothing_s: float) -> CloudFit:
    time_s, step_s = window.rows.time_s, window.step_s
    table = np.column_stack([window.balance_w, yields])
    slot = 2 * time_of_day(time_s, step_s) + window.is_weekend
    swings = without_routine(cloud_swings(table, time_s, step_s, smoothing_s), slot)
    miss_w = np.abs(swings[:, 0] + swings[:, 1:] @ cancel_robustly(swings[:, 0], swings[:, 1:]))
    # The hours in which demand is switched say least.
    total_w, rows = (
        ndimage.gaussian_filter1d(
            np.bincount(slot, each, 2 * (slot.max() // 2 + 1)).reshape(-1, 2),
            _NOISE_BLUR_S / step_s,
            axis=0,
        ).ravel()[slot]
        for each in (miss_w, np.ones(len(slot)))
    )
    swings *= (window.recency**0.25 / (total_w / rows + 0.1 * miss_w.mean() + 1))[:, None]
    alpha = cancel_robustly(swings[:, 0], swings[:, 1:])
    pv = swings[:, 1:] @ alpha
    if not pv.any():
        return CloudFit(alpha, 1, 0, smoothing_s)
    miss = swings[:, 0] + pv
    limit = 4 * np.median(np.abs(miss))
    by_day = np.bincount(window.day - window.day[0], pv * miss.clip(-limit, limit))
    error = float(np.linalg.norm(by_day) / (pv @ pv))
    match = float(np.abs(pv).sum() / (np.abs(pv).sum() + np.abs(miss).sum()))
    return CloudFit(alpha, min(error, 1), match, smoothing_s)


def cloud_swings(table: Floats, time_s: Floats, step_s: float, smoothing_s: float = 0) -> Floats:
    """Take each column's slow trend out. Gaps count as unknown, not as zero."""
    position = ((time_s - time_s[0]) / step_s).round().astype(np.intp)
    spread = np.zeros((position[-1] + 1, table.shape[1] + 1))
    spread[position] = np.column_stack([np.ones(len(table)), table])

    def smooth(width_s: float) -> Floats:
        sums = ndimage.gaussian_filter1d(spread, width_s / step_s, 0, mode="constant", truncate=3)
        means: Floats = sums[position, 1:] / sums[position, :1]
        return means

    return (smooth(smoothing_s) if smoothing_s else table) - smooth(max(_TREND_S, 1.5 * step_s))


def time_of_day(time_s: Floats, step_s: float) -> Indices:
    """Return which step of the UTC day each row is."""
    return ((time_s + step_s / 2) % DAY_S // step_s).astype(np.intp)


def without_routine(table: Floats, slot: Indices) -> Floats:
    """Take out whatever repeats in the same slot, as demand and the sun's path both do."""
    rows = np.bincount(slot)[slot]
    return table - np.column_stack([np.bincount(slot, each)[slot] / rows for each in table.T])
