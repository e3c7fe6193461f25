"""One step of a forward filter over PV, in which demand and PV each either drift or jump.

The meter fixes demand minus PV, so one grid of PV cells holds the whole state. The jumps follow
Liu's model of masked demand, with their targets drawn from a learned histogram.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from .doubt import broad_below, t_below
from .readings import Floats

_AROUND = np.sinh(np.linspace(-2.7, 2.7, 11))
_ACROSS = np.linspace(0, 1, 8) ** 2
_BAND = np.array([0.05, 0.95])
_UNSEEN_DEMAND = 1e-3


class PvOdds(NamedTuple):
    """With the chance `keep`, PV moves from x to near `offset_w + slope·x`, by about `step_w`.

    Otherwise it is drawn afresh: near `prior_w`, or with the chance `broad` anywhere to `top_w`.
    """

    prior_w: float
    scale_w: float
    broad: float
    top_w: float
    keep: float = 0.0
    offset_w: float = 0.0
    slope: float = 0.0
    step_w: float = 1.0


class DemandOdds(NamedTuple):
    """With the chance `jump`, demand is drawn from a histogram; else it moves by about `step_w`."""

    edges_w: Floats
    cumulative: Floats
    jump: float = 1.0
    step_w: float = 1.0


@dataclass(frozen=True, slots=True)
class Belief:
    """The chance of each cell of PV, in a row whose meter read `balance_w`."""

    balance_w: float
    edges_w: Floats
    pv_w: Floats
    width_w: Floats
    chance: Floats
    mean_w: float
    variance_w2: float

    @classmethod
    def after(cls, before: Self | None, balance_w: float, pv: PvOdds, demand: DemandOdds) -> Self:
        """Take in a reading. With nothing `before`, both PV and demand must be drawn afresh."""
        edges_w = _edges_w(before, balance_w, pv, demand)
        width_w = edges_w[1:] - edges_w[:-1]
        peak = t_below((edges_w - pv.prior_w) / pv.scale_w)
        broad = broad_below(edges_w, edges_w[-1])
        habit = np.interp(edges_w + balance_w, demand.edges_w, demand.cumulative)
        afresh = np.array(
            [
                (1 - pv.keep) * (1 - pv.broad) * peak + (1 - pv.keep) * pv.broad * broad,
                demand.jump * (habit + _UNSEEN_DEMAND / demand.edges_w[-1] * edges_w),
            ]
        )
        if before is None:
            by_pv, by_demand = afresh[:, 1:] - afresh[:, :-1]
            both = by_pv * by_demand
        else:
            centre_w = np.array(
                [pv.offset_w + pv.slope * before.pv_w, before.pv_w + (before.balance_w - balance_w)]
            )
            # A cell stands for all its points, so no move from it is sharper than it is wide.
            step_w = np.sqrt(
                np.array([[pv.step_w**2], [demand.step_w**2]]) + before.width_w**2 / 12
            )
            below = t_below((edges_w[:, None, None] - centre_w) / step_w)
            below *= np.array([[pv.keep], [1 - demand.jump]])
            below += afresh.T[:, :, None]
            inside = below[1:] - below[:-1]
            both = (inside[:, 0] * inside[:, 1]) @ before.chance
        chance = np.maximum(both, 1e-200 * width_w) / (width_w + 1e-6)
        chance /= chance.sum()
        pv_w = edges_w[:-1] + 0.5 * width_w
        mean_w = float(chance @ pv_w)
        variance_w2 = float(chance @ (pv_w - mean_w) ** 2)
        return cls(balance_w, edges_w, pv_w, width_w, chance, mean_w, variance_w2)

    def band_w(self) -> list[float]:
        """Return the 5 % and 95 % points."""
        below = np.zeros(len(self.edges_w))
        self.chance.cumsum(out=below[1:])
        band_w: list[float] = np.interp(_BAND, below, self.edges_w).tolist()
        return band_w


def _edges_w(before: Belief | None, balance_w: float, pv: PvOdds, demand: DemandOdds) -> Floats:
    """Cut finely where PV would be if it stayed, and where it would be if demand did."""
    low_w = max(-balance_w, 0)
    top_w = max(pv.top_w, low_w + pv.scale_w)
    by_pv_w, pv_step_w, by_demand_w, blur_w = pv.prior_w, pv.scale_w, low_w, 0.0
    if before is not None:
        by_demand_w = before.mean_w + before.balance_w - balance_w
        blur_w = math.sqrt(before.variance_w2) / 2
        if pv.keep:
            by_pv_w, pv_step_w = pv.offset_w + pv.slope * before.mean_w, pv.step_w
    edges_w: Floats = np.concatenate(
        [
            by_pv_w + math.hypot(pv_step_w, blur_w) * _AROUND,
            by_demand_w + math.hypot(demand.step_w, blur_w) * _AROUND,
            low_w + (top_w - low_w) * _ACROSS,
        ]
    )
    edges_w.sort()
    np.maximum(edges_w, low_w, out=edges_w)
    np.minimum(edges_w, top_w, out=edges_w)
    return edges_w
