"""The fields and sections that all forms are made of."""

from collections.abc import Iterable, Mapping
from typing import Any

import voluptuous as vol
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import (
    EntitySelector,
    EntitySelectorConfig,
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
)


def filled_section(
    key: str, selectors: Mapping[str, Any], shown: Mapping[str, Any], *, collapsed: bool = True
) -> dict[vol.Marker, section]:
    """Build a section of optional fields from `shown[key]`. Suggestions can be cleared."""
    values = shown.get(key, {})
    schema = {
        vol.Optional(name, description={"suggested_value": values.get(name)}): selector
        for name, selector in selectors.items()
    }
    # In a section with no value at all, the frontend of 2025.4 sends [null] for a list of entities.
    marker = vol.Optional(key, description=None if values else {"suggested_value": {}})
    return {marker: section(vol.Schema(schema), {"collapsed": collapsed})}


def number_selector(least: float, most: float, unit: str) -> NumberSelector:
    """Build a box for any number in a range."""
    return NumberSelector(
        NumberSelectorConfig(
            min=least, max=most, step="any", unit_of_measurement=unit, mode=NumberSelectorMode.BOX
        )
    )


def entity_selector(*domains: str, multiple: bool = False) -> EntitySelector:
    """Build a picker of entities."""
    return EntitySelector(EntitySelectorConfig(domain=list(domains), multiple=multiple))


def dropdown(choices: Iterable[str], translation_key: str) -> SelectSelector:
    """Offer choices that have a text in the translations."""
    return SelectSelector(
        SelectSelectorConfig(
            options=list(choices), mode=SelectSelectorMode.DROPDOWN, translation_key=translation_key
        )
    )
