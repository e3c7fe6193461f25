"""The sums that a parent forecasts by itself, and how minT then moves its members' forecasts."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.outlook import STEP_S
from ..core.readings import DAY_S, Floats
from .hierarchy import Group
from .reconciliation import reconcile

MOST_GROUPS = 6  # each brings weights that must be learned from the same few days
DAY_STEPS = int(DAY_S // STEP_S)
_HALF_LIFE_STEPS = 8


@dataclass(frozen=True)
class Sums:
    """The community and its largest groups. A group's own members are one part of `tree`.

    Tables have a column for each of `tree.nodes`: the groups, and then the `parts`.
    """

    tree: Group
    parts: Mapping[str, tuple[str, ...]]

    @classmethod
    def of(cls, whole: Group) -> Self:
        """Count the members of each smaller group with those of the group around it."""
        # The sort is stable, so no group comes before one that contains it.
        by_size = sorted(whole.all_groups, key=lambda group: -len(group.all_members))
        chosen = {group.name for group in by_size[: 1 + MOST_GROUPS]}
        parts: dict[str, tuple[str, ...]] = {}

        def branch(group: Group) -> Group:
            inner = [each for each in group.groups if each.name in chosen]
            own = set(group.all_members).difference(*(each.all_members for each in inner))
            parts[part := f"part {group.name}"] = tuple(sorted(own))
            return Group(f"sum {group.name}", (part,) if own else (), tuple(map(branch, inner)))

        tree = branch(whole)
        return cls(tree, {part: parts[part] for part in tree.all_members})

    def of_parts(self, power_w: Mapping[str, Floats]) -> Floats:
        """Add up the members' series into a column for each part."""
        return np.column_stack([sum(power_w[key] for key in it) for it in self.parts.values()])

    def of_nodes(self, parts_w: Floats) -> Floats:
        """Put the groups' columns before those of their parts."""
        return parts_w @ self.tree.summing_matrix().T

    def shifts_w(
        self, base_w: Floats, errors_w: Floats, variance: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """Return how far minT moves each member. Within a part, that goes by their `variance`."""
        base, errors = (dict(zip(self.tree.nodes, it.T, strict=True)) for it in (base_w, errors_w))
        reconciled_w, shifts_w = reconcile(self.tree, base, errors), {}
        for part, members in self.parts.items():
            weights = np.array([variance[key] for key in members]).clip(1)
            moved_w = (reconciled_w[part] - base[part]) * weights / weights.sum(axis=0)
            shifts_w |= dict(zip(members, moved_w, strict=True))
        return shifts_w


def light_forecast(past_w: Floats, steps: int) -> Floats:
    """Continue whole days of steps by their mean day, from which the last deviation fades.

    A row of NaN is a gap. A time of day that was never measured has no forecast.
    """
    days_w = past_w.reshape(-1, DAY_STEPS, past_w.shape[1])
    counts = np.isfinite(days_w).sum(axis=0)
    usual_w = np.nansum(days_w, axis=0) / np.where(counts, counts, np.nan)
    ahead_w: Floats = usual_w[np.arange(steps) % DAY_STEPS]
    for last in np.flatnonzero(np.isfinite(past_w[:, 0]))[-1:]:
        fading = 0.5 ** ((len(past_w) - last + np.arange(steps)) / _HALF_LIFE_STEPS)
        ahead_w += np.outer(fading, past_w[last] - usual_w[last % DAY_STEPS])
    return ahead_w
