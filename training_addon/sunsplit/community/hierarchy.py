"""A community's tree of groups and members, and the sums that it implies."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import SunsplitError


@dataclass(frozen=True)
class Group:
    """The whole community, or a street or a building in it.

    `members` are the ids of its own members, without those of the `groups` inside it.
    Group names and member ids share one namespace, so that either can key a forecast.
    """

    name: str
    members: tuple[str, ...] = ()
    groups: tuple["Group", ...] = ()

    def __post_init__(self) -> None:
        """Refuse a tree that would count a member twice."""
        if repeated := [name for name, count in Counter(self.nodes).items() if count > 1]:
            raise SunsplitError(f"{repeated[0]!r} appears more than once in {self.name!r}")

    @property
    def all_groups(self) -> tuple["Group", ...]:
        """This group and every one below it, each before those that it contains."""
        return (self, *(inner for group in self.groups for inner in group.all_groups))

    @property
    def all_members(self) -> tuple[str, ...]:
        """The ids of the members at any depth, in the order of `all_groups`."""
        return tuple(member for group in self.all_groups for member in group.members)

    @property
    def nodes(self) -> tuple[str, ...]:
        """The names of `all_groups`, then `all_members`."""
        return (*(group.name for group in self.all_groups), *self.all_members)

    def summing_matrix(self) -> NDArray[np.float64]:
        """Return S, which takes values of `all_members` to values of `nodes`."""
        members = self.all_members
        inside = [set(group.all_members) for group in self.all_groups]
        sums = np.array([[member in ids for member in members] for ids in inside], dtype=float)
        return np.vstack([sums, np.eye(len(members))])
