"""The fields of a community's first two screens, and of the section in a site's options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.const import CONF_LOCATION, CONF_NAME
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import (
    BooleanSelector,
    LocationSelector,
    NumberSelector,
    ObjectSelector,
    SelectOptionDict,
    SelectSelector,
    SelectSelectorConfig,
    TextSelector,
)

from ..forms.fields import entity_selector, filled_section, number_selector
from ..planning.form import tariff_selectors
from .belonging import COMMUNITY, NO_PV
from .grid_form import GROUPS, LIMITS, VOLTAGE_LIMITS

CONNECTION, MEMBERS, GRID = "connection", "members", "grid"
EDIT_GROUPS = "edit_groups"
METER_SIGNS = {"meter": 1, "meter_subtracted": -1}


def belonging_section(options: Mapping[str, Any]) -> dict[vol.Marker, section]:
    """Build the section of a site's options."""
    fields = {
        CONF_NAME: TextSelector(),
        NO_PV: BooleanSelector(),
        CONF_LOCATION: LocationSelector(),
    }
    return filled_section(COMMUNITY, fields, options)


def limit_selectors() -> dict[str, NumberSelector]:
    """Build the fields that `limits_w` reads."""
    return {f"{name}_kw": number_selector(0, 100_000, "kW") for name in LIMITS}


def community_schema(hass: HomeAssistant, shown: Mapping[str, Any]) -> vol.Schema:
    """Build the first screen, filled in with `shown`."""
    tariff = tariff_selectors(hass.config.currency)
    connection = {
        **dict.fromkeys(METER_SIGNS, entity_selector("sensor", multiple=True)),
        **limit_selectors(),
    }
    name = vol.Required(CONF_NAME, description={"suggested_value": shown.get(CONF_NAME)})
    return vol.Schema(
        {
            name: TextSelector(),
            **filled_section("buy", tariff, shown, collapsed=False),
            **filled_section("sell", tariff, shown),
            **filled_section(CONNECTION, connection, shown),
        }
    )


def members_schema(names: Mapping[str, str], shown: Mapping[str, Any]) -> vol.Schema:
    """Build the second screen, which offers the sites in `names`."""
    options = [SelectOptionDict(value=site_id, label=name) for site_id, name in names.items()]
    # Without a list to start from, the frontend ticks the first site.
    members = vol.Required(MEMBERS, description={"suggested_value": shown.get(MEMBERS, [])})
    edit = vol.Optional(EDIT_GROUPS, description={"suggested_value": shown.get(EDIT_GROUPS)})
    grid = dict.fromkeys((GROUPS, VOLTAGE_LIMITS), ObjectSelector())
    return vol.Schema(
        {
            members: SelectSelector(SelectSelectorConfig(options=options, multiple=True)),
            edit: BooleanSelector(),
            **filled_section(GRID, grid, shown),
        }
    )
