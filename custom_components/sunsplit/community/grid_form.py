"""Groups and voltage limits, which the user writes as YAML with the members' names."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.helpers import config_validation as cv

from ..core.community_setup import (
    MAX_GROUPS,
    MAX_VOLTAGE_LIMITS,
    CommunitySetup,
    GroupSetup,
    MemberSetup,
    VoltageLimit,
)
from ..core.document import MAX_BYTES
from .grouping import parents_first
from .layout import MAX_NAME

GROUPS, VOLTAGE_LIMITS = "groups", "voltage_limits"
LIMITS = ("import_limit", "export_limit")
_ROOM_FOR_PRICES = 32 * 1024


def _number(least: float, most: float) -> vol.All:
    return vol.All(vol.Coerce(float), vol.Range(least, most))


_NAME = vol.All(cv.string, str.strip, vol.Length(1, MAX_NAME))
_GROUP: dict[vol.Marker, Any] = {
    vol.Required("name"): _NAME,
    vol.Optional("parent"): _NAME,
    vol.Optional("members", default=list): vol.All(cv.ensure_list, [cv.string]),
    **{vol.Optional(f"{name}_kw"): _number(0, 100_000) for name in LIMITS},
}
_VOLTAGE_LIMIT = {
    vol.Required("name"): _NAME,
    vol.Required("max_drop_v"): _number(0, 10_000),
    vol.Required("max_rise_v"): _number(0, 10_000),
    vol.Required("drop_v_per_kw"): {cv.string: _number(-1000, 1000)},
}
_GRID = vol.Schema(
    {
        vol.Optional(key, default=list): vol.All(
            lambda value: cv.ensure_list(value or None), [each], vol.Length(max=most)
        )
        for key, each, most in (
            (GROUPS, _GROUP, MAX_GROUPS),
            (VOLTAGE_LIMITS, _VOLTAGE_LIMIT, MAX_VOLTAGE_LIMITS),
        )
    }
)


def read_grid(
    answers: Mapping[str, Any], names: Mapping[str, str], chosen: list[str]
) -> tuple[tuple[MemberSetup, ...], tuple[GroupSetup, ...], tuple[VoltageLimit, ...]]:
    """Return members, groups and limits, or raise vol.Invalid.

    `names` has every site that could be chosen. One that was not is dropped from all lists.
    """
    grid = _GRID(dict(answers))
    ids = {name: site_id for site_id, name in names.items()} | {each: each for each in names}

    def site_id(name: str) -> str:
        if name not in ids:
            raise vol.Invalid(f"no member is called {name}")
        return ids[name]

    group_of: dict[str, str] = {}
    for group in grid[GROUPS]:
        for name in group["members"]:
            if group_of.setdefault(site_id(name), group["name"]) != group["name"]:
                raise vol.Invalid(f"{name} is in two groups; list it only in the innermost")
    members = tuple(MemberSetup(each, names[each], group_of.get(each)) for each in chosen)
    limits = []
    for limit in grid[VOLTAGE_LIMITS]:
        drops = {site_id(name): drop for name, drop in limit.pop("drop_v_per_kw").items()}
        kept = {each: drops[each] for each in chosen if each in drops}
        limits.append(VoltageLimit(drop_v_per_kw=kept, **limit))
    groups = (GroupSetup(it["name"], it.get("parent"), *limits_w(it)) for it in grid[GROUPS])
    return members, parents_first(groups), tuple(limits)


def grid_answers(setup: CommunitySetup, names: Mapping[str, str]) -> dict[str, Any]:
    """Write what `read_grid` reads."""
    groups = [
        {
            "name": group.name,
            **({"parent": group.parent} if group.parent else {}),
            "members": [names[it.site_id] for it in setup.members if it.group == group.name],
            **limits_kw(group),
        }
        for group in setup.groups
    ]
    limits = [
        {**vars(it), "drop_v_per_kw": {names[key]: v for key, v in it.drop_v_per_kw.items()}}
        for it in setup.voltage_limits
    ]
    return {GROUPS: groups or None, VOLTAGE_LIMITS: limits or None}


def limits_w(answers: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """Read the limits on import and export."""
    import_kw, export_kw = (answers.get(f"{name}_kw") for name in LIMITS)
    return import_kw and 1000 * import_kw, export_kw and 1000 * export_kw


def limits_kw(node: GroupSetup | CommunitySetup) -> dict[str, float]:
    """Write what `limits_w` reads."""
    watts = {name: getattr(node, f"{name}_w") for name in LIMITS}
    return {f"{name}_kw": each / 1000 for name, each in watts.items() if each is not None}


def checked(setup: CommunitySetup) -> CommunitySetup:
    """Read a set-up as a trainer will, so that nothing is saved that it would refuse."""
    payload = setup.to_json()
    if len(payload) > MAX_BYTES - _ROOM_FOR_PRICES:
        raise vol.Invalid("there is too much for one message; give fewer sensitivities")
    return CommunitySetup.from_json(payload)
