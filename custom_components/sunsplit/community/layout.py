"""A community's members, groups and limits, as stored in its entry."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..core.community_setup import CommunitySetup, GroupSetup, MemberSetup, VoltageLimit

MAX_NAME = 100
_ID_END = 4


def read_layout(hass: HomeAssistant, entry: ConfigEntry) -> CommunitySetup:
    """Return the community's set-up, still without prices."""
    data = entry.data
    return CommunitySetup(
        entry.title,
        hass.config.time_zone,
        tuple(MemberSetup(**each) for each in data["members"]),
        tuple(GroupSetup(**each) for each in data["groups"]),
        data["import_limit_w"],
        data["export_limit_w"],
        voltage_limits=tuple(VoltageLimit(**each) for each in data["voltage_limits"]),
    )


def layout_data(setup: CommunitySetup) -> dict[str, Any]:
    """Write what `read_layout` reads."""
    return {
        "members": [asdict(each) for each in setup.members],
        "groups": [asdict(each) for each in setup.groups],
        "import_limit_w": setup.import_limit_w,
        "export_limit_w": setup.export_limit_w,
        "voltage_limits": [asdict(each) for each in setup.voltage_limits],
    }


def members_by_group(setup: CommunitySetup) -> dict[str, list[str]]:
    """Return the site ids in each group, at any depth."""
    inside: dict[str, list[str]] = {group.name: [] for group in setup.groups}
    for member in setup.members:
        if member.group is not None:
            inside[member.group].append(member.site_id)
    for group in reversed(setup.groups):
        if group.parent is not None:
            inside[group.parent] += inside[group.name]
    return inside


def distinct(names: Mapping[str, str]) -> dict[str, str]:
    """Add the end of its id to a name that an earlier site has: many are called Home."""
    labels: dict[str, str] = {}
    taken: set[str] = set()
    for site_id, name in names.items():
        label = name
        while label in taken:
            label = f"{label} ({site_id[-_ID_END:]})"
        labels[site_id] = label
        taken.add(label)
    return labels
