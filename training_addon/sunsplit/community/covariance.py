"""How the forecasts of a community's nodes err together: the W of minT."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError

_LEAST_STEPS = 96
_LEAST_VARIANCE_W2 = 1.0
_LEAST_SHRINKAGE = 0.01  # a group errs almost as its members' sum does, which leaves W singular


@dataclass(frozen=True)
class Covariance:
    """W = diag(`own`) + `shared`·`shared`ᵀ. A node's row of `shared` is its past errors, scaled."""

    own: Floats
    shared: Floats

    @classmethod
    def equal(cls, nodes: int) -> Self:
        """Return the identity, which makes reconciliation plain least squares."""
        return cls(np.ones(nodes), np.zeros((nodes, 0)))

    @classmethod
    def shrunk(cls, sizes: Mapping[str, int], errors_w: Mapping[str, Floats]) -> Self:
        """Shrink the errors' covariance towards its diagonal, by eq. 4.11 of the thesis.

        `sizes` counts each node's members. A node with less than a day of errors is taken
        to err by itself, and as much for each member as the others do.
        """
        table_w = _table(list(sizes), errors_w)
        known = np.isfinite(table_w)
        tried = known.sum(axis=1) >= _LEAST_STEPS
        if not tried.any():
            return cls.equal(len(sizes))
        table_w = np.where(known & tried[:, None], table_w, 0)
        scaled_w = table_w / np.sqrt(known.sum(axis=1, keepdims=True).clip(1))
        variance = np.sum(scaled_w**2, axis=1).clip(_LEAST_VARIANCE_W2)
        shrinkage = _shrinkage(scaled_w / np.sqrt(variance)[:, None])
        members = np.array(list(sizes.values())).clip(1)
        guessed = members * np.median((variance / members)[tried])
        return cls(
            np.where(tried, shrinkage * variance, guessed), np.sqrt(1 - shrinkage) * scaled_w
        )


def _table(names: Sequence[str], errors_w: Mapping[str, Floats]) -> Floats:
    shapes = {errors_w[name].shape for name in names if name in errors_w} or {(0,)}
    if len(shapes) > 1:
        raise SunsplitError("Past errors must cover the same steps, with NaN for a gap.")
    unknown = np.full(shapes.pop(), np.nan)
    return np.array([errors_w.get(name, unknown).ravel() for name in names])


def _shrinkage(unit_rows: Floats) -> float:
    """Return the correlations' sampling variance as a share of their squares."""
    steps, apart = unit_rows.shape[1], ~np.eye(len(unit_rows), dtype=bool)
    squares = (unit_rows @ unit_rows.T)[apart] ** 2
    noise = (steps * (unit_rows**2 @ unit_rows.T**2)[apart] - squares) / (steps - 1)
    if not squares.any():
        return 1.0
    return float(np.clip(noise.sum() / squares.sum(), _LEAST_SHRINKAGE, 1))
