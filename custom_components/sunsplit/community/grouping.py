"""Changes to a community's groups. Each returns a new set-up."""

from collections.abc import Collection, Iterable
from dataclasses import replace

import voluptuous as vol

from ..core.community_setup import CommunitySetup, GroupSetup, MemberSetup


def parents_first(groups: Iterable[GroupSetup]) -> tuple[GroupSetup, ...]:
    """Put each group after its parent, or raise vol.Invalid."""
    waiting = list(groups)
    placed: dict[str, GroupSetup] = {}
    while waiting:
        group = next((it for it in waiting if it.parent is None or it.parent in placed), None)
        if group is None:
            raise vol.Invalid(f"the parent of {waiting[0].name} is not a group, or lies inside it")
        if group.name in placed:
            raise vol.Invalid(f"two groups are called {group.name}")
        placed[group.name] = group
        waiting.remove(group)
    return tuple(placed.values())


def possible_parents(setup: CommunitySetup, name: str | None) -> list[str]:
    """Name the groups that are neither this one nor inside it. None is a new group."""
    inside = set() if name is None else {name}
    for group in setup.groups:
        if group.parent in inside:
            inside.add(group.name)
    return [group.name for group in setup.groups if group.name not in inside]


def with_group(
    setup: CommunitySetup, group: GroupSetup, site_ids: Collection[str], replaces: str | None
) -> CommunitySetup:
    """Add or replace a group. A member that it no longer lists moves to its parent."""

    def placed(member: MemberSetup) -> MemberSetup:
        if member.site_id in site_ids:
            return replace(member, group=group.name)
        has_left = replaces is not None and member.group == replaces
        return replace(member, group=group.parent) if has_left else member

    if replaces is None:
        groups = [*setup.groups, group]
    else:
        moved = _reparented(setup.groups, replaces, group.name)
        groups = [group if each.name == replaces else each for each in moved]
    return replace(setup, members=tuple(map(placed, setup.members)), groups=parents_first(groups))


def without_group(setup: CommunitySetup, name: str) -> CommunitySetup:
    """Remove a group. What it held moves to its parent."""
    (parent,) = (each.parent for each in setup.groups if each.name == name)
    members = (replace(it, group=parent) if it.group == name else it for it in setup.members)
    groups = (each for each in _reparented(setup.groups, name, parent) if each.name != name)
    return replace(setup, members=tuple(members), groups=tuple(groups))


def _reparented(groups: Iterable[GroupSetup], old: str, new: str | None) -> list[GroupSetup]:
    return [replace(each, parent=new) if each.parent == old else each for each in groups]
