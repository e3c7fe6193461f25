"""The fields of one group, and the outline of all."""

import re
from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import CONF_NAME
from homeassistant.helpers.selector import (
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
)

from ..core.community_setup import CommunitySetup, GroupSetup
from .forms import MEMBERS, limit_selectors
from .grid_form import limits_kw
from .grouping import possible_parents

GROUP, PARENT = "group", "parent"
_MOST_NAMED = 8


def group_schema(setup: CommunitySetup, name: str | None, shown: Mapping[str, Any]) -> vol.Schema:
    """Build the screen of the group called `name`, or of a new one."""
    members = [
        SelectOptionDict(
            value=it.site_id,
            label=it.name if it.group in (None, name) else f"{it.name} (now in {it.group})",
        )
        for it in setup.members
    ]
    fields: dict[str, Any] = {
        CONF_NAME: TextSelector(),
        MEMBERS: SelectSelector(SelectSelectorConfig(options=members, multiple=True)),
    }
    if parents := possible_parents(setup, name):
        fields[PARENT] = _dropdown(parents)
    return vol.Schema(
        {
            vol.Optional(key, description={"suggested_value": shown.get(key)}): selector
            for key, selector in (fields | limit_selectors()).items()
        }
    )


def group_answers(setup: CommunitySetup, name: str) -> dict[str, Any]:
    """Fill in a group's screen."""
    (group,) = (each for each in setup.groups if each.name == name)
    site_ids = [each.site_id for each in setup.members if each.group == name]
    return {CONF_NAME: name, MEMBERS: site_ids, PARENT: group.parent, **limits_kw(group)}


def choice_schema(setup: CommunitySetup) -> vol.Schema:
    """Build a screen that picks a group. It may stay empty, since a flow has no way back."""
    names = [each.name for each in setup.groups]
    return vol.Schema({vol.Optional(GROUP): _dropdown(names)})


def outline(setup: CommunitySetup) -> str:
    """Write the community and its groups as a nested Markdown list."""

    def lines(node: CommunitySetup | GroupSetup, depth: int) -> list[str]:
        key = node.name if depth else None
        names = [_plain(each.name) for each in setup.members if each.group == key]
        if len(names) > _MOST_NAMED:
            names[_MOST_NAMED:] = [f"+{len(names) - _MOST_NAMED}"]
        limits = [f"{it.split('_')[0]} ≤ {kw:g} kW" for it, kw in limits_kw(node).items()]
        line = f"{'  ' * depth}- **{_plain(node.name)}**"
        line += f" ({', '.join(limits)})" if limits else ""
        line += f": {', '.join(names)}" if names else ""
        inner = (lines(each, depth + 1) for each in setup.groups if each.parent == key)
        return [line, *(it for each in inner for it in each)]

    return "\n".join(lines(setup, 0))


def _dropdown(names: list[str]) -> SelectSelector:
    """Build a choice that, unlike radio buttons, can be cleared."""
    return SelectSelector(SelectSelectorConfig(options=names, mode=SelectSelectorMode.DROPDOWN))


def _plain(name: str) -> str:
    """Keep a name, which a remote member may have chosen, from being read as Markdown."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(name.split()))
