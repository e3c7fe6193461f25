"""Where PV lay in each row, given the meter, the prior and the habits, with no memory."""

from dataclasses import dataclass

import numpy as np

from ...core.doubt import broad_below, t_below
from ...core.readings import Floats, Indices

_AROUND_PRIOR = np.sinh(np.linspace(-3, 3, 13))


@dataclass(frozen=True)
class Posterior:
    """Rows by cells: each cell's chance, the part of it that the prior explains, and its place."""

    chance: Floats
    explained: Floats
    pv_w: Floats
    level: Indices

    @property
    def mean_w(self) -> Floats:
        """The expected PV of each row."""
        mean_w: Floats = (self.chance * self.pv_w).sum(axis=1)
        return mean_w


@dataclass(frozen=True)
class Prior:
    """For each row: a heavy-tailed peak, and with the chance `broad` anything up to `top_w`."""

    pv_w: Floats
    scale_w: Floats
    broad: Floats
    top_w: Floats


def posterior(prior: Prior, balance_w: Floats, levels_w: Floats, shares: Floats) -> Posterior:
    """Cut PV at the levels of demand and around the prior. `shares` is rows by levels."""
    balance_w, peak_w, scale_w = balance_w[:, None], prior.pv_w[:, None], prior.scale_w[:, None]
    low_w = np.maximum(-balance_w, 0)
    top_w = np.maximum(prior.top_w[:, None], low_w + scale_w)
    edges_w = np.column_stack([levels_w - balance_w, peak_w + scale_w * _AROUND_PRIOR, top_w])
    edges_w = np.sort(edges_w.clip(low_w, top_w), axis=1)
    pv_w = (edges_w[:, 1:] + edges_w[:, :-1]) / 2
    level = (np.searchsorted(levels_w, pv_w + balance_w) - 1).clip(0, len(levels_w) - 2)
    density = np.take_along_axis(shares / np.diff(levels_w), level, axis=1)
    broad = prior.broad[:, None]
    explained = (1 - broad) * np.diff(t_below((edges_w - peak_w) / scale_w)) * density
    chance = explained + broad * np.diff(broad_below(edges_w, top_w)) * density
    total = chance.sum(axis=1, keepdims=True) + 1e-300
    return Posterior(chance / total, explained / total, pv_w, level)
