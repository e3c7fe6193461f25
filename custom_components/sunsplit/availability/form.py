"""The section that available power adds to the options, and the two screens that it leads to."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import voluptuous as vol
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import (
    BooleanSelector,
    EntitySelector,
    EntitySelectorConfig,
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
)

from ..community.belonging import COMMUNITY, NO_PV
from ..core.agent.setup import LOWEST_POWER_FACTOR
from ..core.plant.setup import MOST_IN_SERIES, MOST_STRINGS
from ..core.quantities import (
    AC_POWER,
    DC_CURRENT,
    DC_VOLTAGE,
    MODULE_TEMPERATURE,
    REACTIVE_POWER,
    SETPOINT_P,
    SETPOINT_Q,
    TEMPERATURE,
)
from ..forms.entities import candidates
from ..forms.fields import entity_selector, filled_section, number_selector
from ..inputs.columns import COLUMNS
from .settings import (
    AGENT,
    AVAILABLE,
    BEHIND_METER,
    DC_READINGS,
    ENABLED,
    GIVES_SUNLIGHT,
    IN_SERIES,
    POWER_FACTOR,
    RATED_KVA,
    RATED_KW,
    STRINGS,
)

MODULE_NAME, DATASHEET, NOCT = "module_name", "datasheet", "noct_c"
# The keys are the arguments of `module_from_datasheet`, which says what is out of range.
DATASHEET_FIELDS = {
    "v_mp": number_selector(0, 1000, "V"),
    "i_mp": number_selector(0, 100, "A"),
    "v_oc": number_selector(0, 1000, "V"),
    "i_sc": number_selector(0, 100, "A"),
    "isc_percent_per_k": number_selector(-10, 10, "%/K"),
    "voc_percent_per_k": number_selector(-10, 10, "%/K"),
    NOCT: number_selector(0, 100, "°C"),
}


def available_section(options: Mapping[str, Any]) -> dict[vol.Marker, section]:
    """Build the section of a site's options."""
    switches = dict.fromkeys((ENABLED, DC_READINGS, AGENT), BooleanSelector())
    return filled_section(AVAILABLE, switches, options)


def available_fault(options: Mapping[str, Any]) -> str | None:
    """Name what is wrong with the section, as the key of an error's text."""
    switches = options.get(AVAILABLE, {})
    if not switches.get(ENABLED):
        return "available_is_off" if any(switches.values()) else None
    has_no_pv = options.get(COMMUNITY, {}).get(NO_PV)
    return "no_roof" if has_no_pv and not switches.get(DC_READINGS) else None


def plant_schema(
    hass: HomeAssistant, shown: Mapping[str, Any], known: Collection[str], modules: Sequence[str]
) -> vol.Schema:
    """Build the plant's screen, less the `known` columns. `modules` are names to choose from."""
    choice = SelectSelectorConfig(
        options=list(modules), custom_value=True, mode=SelectSelectorMode.DROPDOWN
    )
    optional = [each for each in (MODULE_TEMPERATURE, TEMPERATURE, AC_POWER) if each not in known]
    return vol.Schema(
        {
            **_fields(vol.Required, shown, _sensors(hass, shown, DC_VOLTAGE, DC_CURRENT)),
            **_fields(vol.Optional, shown, _sensors(hass, shown, *optional)),
            **_fields(
                vol.Optional,
                shown,
                {MODULE_NAME: SelectSelector(choice) if modules else TextSelector()},
            ),
            **filled_section(
                DATASHEET, DATASHEET_FIELDS, shown, collapsed=not shown.get(DATASHEET)
            ),
            # The frontend would fill a required number with its least value.
            **_fields(
                vol.Optional,
                shown,
                {
                    IN_SERIES: _count(MOST_IN_SERIES),
                    STRINGS: _count(MOST_STRINGS),
                    RATED_KW: number_selector(0.1, 10_000, "kW"),
                },
            ),
            vol.Required(BEHIND_METER, default=shown.get(BEHIND_METER, True)): BooleanSelector(),
            vol.Required(GIVES_SUNLIGHT, default=shown.get(GIVES_SUNLIGHT, False)): (
                BooleanSelector()
            ),
        }
    )


def agent_schema(
    hass: HomeAssistant, shown: Mapping[str, Any], known: Collection[str]
) -> vol.Schema:
    """Build the agent's screen, less the `known` columns."""
    setpoint = entity_selector("number", "input_number", "sensor")
    measured = [] if AC_POWER in known else [AC_POWER]
    factor = NumberSelectorConfig(
        min=LOWEST_POWER_FACTOR, max=1, step="any", mode=NumberSelectorMode.BOX
    )
    limits = {RATED_KVA: number_selector(0.1, 10_000, "kVA"), POWER_FACTOR: NumberSelector(factor)}
    reactive = {SETPOINT_Q: setpoint, **_sensors(hass, shown, REACTIVE_POWER)}
    return vol.Schema(
        {
            **_fields(
                vol.Required, shown, {SETPOINT_P: setpoint, **_sensors(hass, shown, *measured)}
            ),
            **_fields(vol.Optional, shown, reactive),
            **_fields(vol.Optional, {POWER_FACTOR: 1, **shown}, limits),
        }
    )


def _fields(
    marker: type[vol.Marker], shown: Mapping[str, Any], selectors: Mapping[str, Any]
) -> dict[vol.Marker, Any]:
    return {
        marker(name, description={"suggested_value": shown.get(name)}): selector
        for name, selector in selectors.items()
    }


def _sensors(hass: HomeAssistant, shown: Mapping[str, Any], *columns: str) -> dict[str, Any]:
    def picker(column: str) -> EntitySelector:
        offered = {*candidates(hass, COLUMNS[column], None), shown.get(column, "")} - {""}
        return EntitySelector(EntitySelectorConfig(include_entities=sorted(offered)))

    return {column: picker(column) for column in columns}


def _count(most: int) -> NumberSelector:
    return NumberSelector(NumberSelectorConfig(min=1, max=most, mode=NumberSelectorMode.BOX))
