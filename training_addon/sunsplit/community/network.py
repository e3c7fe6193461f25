"""What couples the members: the sums at each group, and voltages."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..control import Limits
from ..core.readings import Floats
from ..errors import SunsplitError
from .hierarchy import Group


@dataclass(frozen=True)
class Voltage:
    """The voltage at one point: `idle_v`, less `drop_v_per_kw` for each kW a member imports."""

    name: str
    drop_v_per_kw: Mapping[str, float]
    idle_v: float = 230.0
    lowest_v: float = 207.0
    highest_v: float = 253.0

    def __post_init__(self) -> None:
        """Refuse a voltage that nothing moves, or that has no room."""
        drops = list(self.drop_v_per_kw.values())
        if not (np.isfinite([self.idle_v, *drops]).all() and any(drops)):
            raise SunsplitError(f"the voltage at {self.name} needs finite sensitivities, not all 0")
        if not self.lowest_v < self.highest_v:
            raise SunsplitError(f"the lowest voltage at {self.name} must be below the highest")


@dataclass(frozen=True)
class Network:
    """Rows of weights on the members' kW, each with bounds. The first is the connection."""

    names: tuple[str, ...]
    weights: Floats
    lowest_kw: Floats
    highest_kw: Floats

    @classmethod
    def of(
        cls, community: Group, limits: Mapping[str, Limits], voltages: Sequence[Voltage]
    ) -> "Network":
        """Take `limits` by the name of a group."""
        members, groups = community.all_members, [group.name for group in community.all_groups]
        unknown = set(limits) - set(groups)
        unknown |= {name for each in voltages for name in each.drop_v_per_kw} - set(members)
        if unknown:
            raise SunsplitError(f"a limit names {min(unknown)!r}, which {community.name!r} lacks")
        rows = []
        for name, weights in zip(groups, community.summing_matrix(), strict=False):
            limit = limits.get(name, Limits())
            if name == community.name or min(limit.import_w, limit.export_w) < math.inf:
                bounds = -limit.export_w / 1000, limit.import_w / 1000
                rows.append((f"power limit of {name}", weights, *bounds))
        for each in voltages:
            drops = np.array([each.drop_v_per_kw.get(member, 0.0) for member in members])
            most = np.abs(drops).max()
            bounds = (each.idle_v - each.highest_v) / most, (each.idle_v - each.lowest_v) / most
            rows.append((f"voltage limit at {each.name}", drops / most, *bounds))
        names, matrix, lowest, highest = zip(*rows, strict=True)
        return cls(names, np.array(matrix), np.array(lowest)[:, None], np.array(highest)[:, None])

    @property
    def is_limited(self) -> bool:
        """Whether any row has a bound."""
        return bool(np.isfinite([self.lowest_kw, self.highest_kw]).any())

    def excess_kw(self, grid_kw: Floats) -> Floats:
        """Return by how much each row passes a bound in each step; negative inside them."""
        sums_kw = self.weights @ grid_kw
        return np.maximum(sums_kw - self.highest_kw, self.lowest_kw - sums_kw)
