"""Clusters of recent level and variability, and the quantiles of the change that followed."""

import numpy as np
from scipy.cluster.vq import kmeans

from ..core.nowcast.features import Situation, situation
from ..core.nowcast.setup import NowcastSetup
from ..core.nowcast.table import HEADROOM, LARGEST_NUMBER, LEAST_PEAK_W, Cluster, Nowcast, nearest
from ..core.readings import Floats, Indices
from ..errors import NotEnoughDataError
from .series import LEVEL, TIME, is_fresh, origins, states_of

# A cluster's tails need many rows: two weeks gave wider bounds at every site that was tried.
WINDOW_DAYS = 28
LEAST_ROWS = 100
_ROWS_PER_CLUSTER = 200
_MOST_CLUSTERS = 32
_MOST_CLUSTERED_ROWS = 4000
_LEAST_IN_CLUSTER = 40
_PEAK_QUANTILE = 0.999
_CLIPPED_SHARE = 0.02
_TILT, _MOST_SHARE = 0.25, 1.5
_DECIMALS = 3


def train_nowcast(
    time_s: Floats, duration_s: Floats, power_w: Floats, setup: NowcastSetup
) -> Nowcast:
    """Learn from mean powers, with NaN for gaps, or raise NotEnoughDataError."""
    known = np.isfinite(time_s + duration_s)
    end_s, rows = np.unique((time_s + duration_s)[known], return_index=True)
    return learn(states_of(end_s, power_w[known][rows]), setup)


def learn(states: Floats, setup: NowcastSetup) -> Nowcast:
    """Learn from rows of `Recent`."""
    lit_w = states[states[:, LEVEL] > LEAST_PEAK_W, LEVEL]
    _require(len(lit_w))
    peak_w = float(np.quantile(lit_w, _PEAK_QUANTILE, method="lower"))
    seen = situation(states, peak_w)
    changes = [_changes(states, seen, horizon_s) for horizon_s in setup.horizons_s]
    _require(min(len(rows) for rows, _ in changes))
    centres = _centres(seen.features[~seen.is_dark])
    labels = nearest(centres, seen.features)
    quantiles = np.hstack(
        [
            _quantiles(labels[rows], it, seen.scale[rows], len(centres), setup.confidence)
            for rows, it in changes
        ]
    )
    clusters = (
        Cluster(tuple(centre), tuple(row))
        for centre, row in zip(centres.tolist(), _written(quantiles).tolist(), strict=True)
    )
    step_s = round(float(np.median(np.diff(states[:, TIME]))), _DECIMALS)
    limit_w = round(_limit_w(lit_w, peak_w), _DECIMALS)
    return Nowcast(setup, step_s, round(peak_w, _DECIMALS), limit_w, tuple(clusters))


def _require(rows: int) -> None:
    if rows < LEAST_ROWS:
        raise NotEnoughDataError(
            f"There are {rows} of the {LEAST_ROWS} readings in daylight needed."
        )


def _changes(states: Floats, seen: Situation, horizon_s: float) -> tuple[Indices, Floats]:
    """Return the rows in daylight with a reading a horizon later, and the scaled change to it."""
    time_s = states[:, TIME]
    rows = origins(time_s, time_s, horizon_s)
    lead_s = time_s - time_s[rows]
    usable = (rows >= 0) & ~seen.is_dark[rows] & is_fresh(states[rows], lead_s, horizon_s)
    rows = rows[usable]
    change_w = states[usable, LEVEL] - states[rows, LEVEL]
    return rows, change_w / (seen.scale[rows] * np.sqrt(lead_s[usable]))


def _centres(features: Floats) -> Floats:
    count = min(max(len(features) // _ROWS_PER_CLUSTER, 1), _MOST_CLUSTERS)
    sample = np.random.default_rng(0).permutation(features)[:_MOST_CLUSTERED_ROWS]
    return _written(kmeans(sample, sample[:count], thresh=1e-3)[0])


def _quantiles(
    labels: Indices, changes: Floats, scale: Floats, count: int, confidence: float
) -> Floats:
    """Return three for each cluster. One with few rows takes those of all clusters together."""
    sizes = np.bincount(labels, minlength=count)
    groups = [
        changes[labels == label] if size >= _LEAST_IN_CLUSTER else changes
        for label, size in enumerate(sizes)
    ]

    def at(misses: Floats) -> Floats:
        # Weibull's positions are those that a further draw falls below as often as asked.
        return np.array(
            [
                np.quantile(group, [miss / 2, 0.5, 1 - miss / 2], method="weibull")
                for group, miss in zip(groups, misses, strict=True)
            ]
        )

    # Safety is cheap where the bounds are narrow, so wide clusters get more of the misses.
    low, _, high = at(np.full(count, 1 - confidence)).T
    widths = (high - low) * np.bincount(labels, scale, count) / np.maximum(sizes, 1)
    shares = (widths + 1e-9) ** _TILT
    shares = np.minimum(shares / np.average(shares, weights=sizes), _MOST_SHARE)
    return at((1 - confidence) * shares)


def _limit_w(lit_w: Floats, peak_w: float) -> float:
    """Leave little room above the peak if the readings pile up there, as when an inverter clips."""
    clips = np.mean(lit_w > 0.99 * peak_w) > _CLIPPED_SHARE
    return peak_w * (1.005 if clips else HEADROOM)


def _written(values: Floats) -> Floats:
    return values.clip(-LARGEST_NUMBER, LARGEST_NUMBER).round(_DECIMALS)
