"""The learned clusters of one series, and the quantiles of the change in each."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ..document import Fields
from ..quantities import POWER
from ..readings import Floats, Indices
from .features import FEATURES, situation
from .memory import Recent
from .setup import NowcastSetup

MOST_CLUSTERS = 64
LEAST_PEAK_W = 1e-3
LARGEST_NUMBER = 1000
HEADROOM = 1.15
# The quantiles in the dark, where there is nothing to learn from.
UNLEARNED = (-4.0, 0.0, 4.0)
_BEYOND_LIMIT = 1.5
_LEVEL, _TOP = map(Recent._fields.index, ("level_w", "top_w"))


@dataclass(frozen=True)
class Cluster:
    """`quantiles` holds the lower, middle and upper one for each horizon in turn."""

    centre: tuple[float, ...]
    quantiles: tuple[float, ...]


@dataclass(frozen=True)
class Nowcast:
    """Learned from rows of `step_s`, whose highest power, spikes aside, was `peak_w`.

    No bound passes `limit_w` unless the power does.
    """

    setup: NowcastSetup
    step_s: float
    peak_w: float
    limit_w: float
    clusters: tuple[Cluster, ...]

    def bands(self, states: Floats, lead_s: Floats) -> Floats:
        """Apply eq. 5 and 6 to one `Recent` or rows of them, with a lead for each horizon.

        The result is indexed like the leads, and then by the fields of `correction.Band`.
        """
        features, scale, is_dark = situation(states, self.peak_w)
        quantiles = self._quantiles[np.where(is_dark, -1, nearest(self._centres, features))]
        bands = np.empty((*lead_s.shape, 5))
        unit_w = scale[..., None] * np.sqrt(lead_s)
        bands[..., :3] = states[..., _LEVEL, None, None] + quantiles * unit_w[..., None]
        top_w = states[..., _TOP, None]
        bands[..., 3] = np.where(top_w > self.limit_w, _BEYOND_LIMIT * top_w, self.limit_w)
        bands[..., 4] = is_dark[..., None]
        return bands

    @cached_property
    def _centres(self) -> Floats:
        return np.array([cluster.centre for cluster in self.clusters])

    @cached_property
    def _quantiles(self) -> Floats:
        horizons = len(self.setup.horizons_s)
        rows = [*(cluster.quantiles for cluster in self.clusters), UNLEARNED * horizons]
        return np.array(rows).reshape(len(rows), horizons, 3)

    def to_fields(self) -> dict[str, Any]:
        """Write the table as a part of a document."""
        return {
            **asdict(self.setup),
            "horizons_s": [*self.setup.horizons_s],
            "step_s": self.step_s,
            "peak_w": self.peak_w,
            "limit_w": self.limit_w,
            "clusters": [
                {"centre": [*it.centre], "quantiles": [*it.quantiles]} for it in self.clusters
            ],
        }

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read what `to_fields` wrote."""
        setup = NowcastSetup.read(fields)
        clusters = tuple(
            _read_cluster(child, len(setup.horizons_s))
            for child in fields.children("clusters", MOST_CLUSTERS)
        )
        if not clusters:
            raise fields.error("clusters", "a list of at least one object")
        peak_w = fields.number("peak_w", LEAST_PEAK_W, POWER.highest)
        limit_w = HEADROOM * peak_w
        if "limit_w" in fields:
            limit_w = fields.number("limit_w", peak_w, 2 * peak_w)
        return cls(setup, fields.number("step_s", 0), peak_w, limit_w, clusters)


def nearest(centres: Floats, features: Floats) -> Indices:
    """Return the cluster of each row, by Euclidean distance."""
    found: Indices = ((centres * centres).sum(axis=1) - 2 * features @ centres.T).argmin(axis=-1)
    return found


def _read_cluster(fields: Fields, horizons: int) -> Cluster:
    quantiles = fields.numbers("quantiles", 3 * horizons, -LARGEST_NUMBER, LARGEST_NUMBER)
    if (np.diff(np.reshape(quantiles, (horizons, 3))) < 0).any():
        raise fields.error("quantiles", "in rising order for each horizon")
    return Cluster(fields.numbers("centre", FEATURES, -LARGEST_NUMBER, LARGEST_NUMBER), quantiles)
