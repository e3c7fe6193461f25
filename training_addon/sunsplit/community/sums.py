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

    def gains_by_mint(self, errors_w: Floats) -> bool:
        """Tell whether minT, fitted to either half of the errors, beats bottom-up on the other."""
        groups = len(self.tree.all_groups)
        halves_w = np.array_split(errors_w, 2)
        # The truth adds up, so errors are reconciled just as their forecasts are.
        left_w = np.vstack([self._mint_w(*halves_w), self._mint_w(*halves_w[::-1])])
        plain_w = self.of_nodes(errors_w[:, groups:])
        return bool(np.sum(left_w[:, :groups] ** 2) < np.sum(plain_w[:, :groups] ** 2))

    def shifts_w(
        self, base_w: Floats, errors_w: Floats, variance: Mapping[str, Floats]
    ) -> dict[str, Floats]:
        """Return how far minT moves each member. Within a part, that goes by their `variance`."""
        # The weights are for a whole day, and undervalue what members know of the next hours.
        fading_in = 1 - 0.5 ** (np.arange(len(base_w))[:, None] / _HALF_LIFE_STEPS)
        moved_w = self._by_node(fading_in * (self._mint_w(base_w, errors_w) - base_w))
        shifts_w: dict[str, Floats] = {}
        for part, members in self.parts.items():
            weights = np.array([variance[key] for key in members]).clip(1)
            shares = weights / weights.sum(axis=0)
            shifts_w |= dict(zip(members, shares * moved_w[part], strict=True))
        return shifts_w

    def _mint_w(self, base_w: Floats, errors_w: Floats) -> Floats:
        reconciled_w = reconcile(self.tree, self._by_node(base_w), self._by_node(errors_w))
        return np.column_stack([reconciled_w[name] for name in self.tree.nodes])

    def _by_node(self, table_w: Floats) -> dict[str, Floats]:
        return dict(zip(self.tree.nodes, table_w.T, strict=True))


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
