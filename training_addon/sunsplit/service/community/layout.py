"""A community's set-up as the numerics take it, for the members that are present."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

from ...community.hierarchy import Group
from ...community.network import Voltage
from ...control import Limits
from ...core.community_setup import CommunitySetup, GroupSetup


@dataclass(frozen=True)
class Layout:
    """`limits` are by the name of a group. Groups with nobody present are left out."""

    tree: Group
    limits: dict[str, Limits]
    voltages: tuple[Voltage, ...]

    @classmethod
    def of(cls, setup: CommunitySetup, present: Collection[str]) -> Self:
        """Keep of a set-up what concerns the site ids in `present`."""
        root = "the community"
        while any(group.name == root for group in setup.groups):
            root += " "

        def branch(name: str | None) -> Group:
            own = (each.site_id for each in setup.members if each.group == name)
            inner = (branch(each.name) for each in setup.groups if each.parent == name)
            members = tuple(site_id for site_id in own if site_id in present)
            groups = tuple(group for group in inner if group.members or group.groups)
            return Group(root if name is None else name, members, groups)

        tree = branch(None)
        given = {root: _limits(setup)} | {group.name: _limits(group) for group in setup.groups}
        voltages = []
        for each in setup.voltage_limits:
            drops = {key: drop for key, drop in each.drop_v_per_kw.items() if key in present}
            if any(drops.values()):
                voltages.append(Voltage(each.name, drops, 0, -each.max_drop_v, each.max_rise_v))
        limits = {group.name: given[group.name] for group in tree.all_groups}
        return cls(tree, limits, tuple(voltages))


def _limits(given: CommunitySetup | GroupSetup) -> Limits:
    both_w = given.import_limit_w, given.export_limit_w
    return Limits(*(math.inf if each is None else each for each in both_w))
