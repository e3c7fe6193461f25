"""The screen for a site's options."""

from dataclasses import asdict
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigFlowResult, OptionsFlow
from homeassistant.const import UnitOfTime
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
)

from ..community.belonging import Belonging
from ..community.forms import belonging_section
from ..core.model import METHODS
from ..inputs.rules import lack
from ..inputs.sources import read_sources
from ..options import Options
from ..planning.form import fault, sections
from .fields import dropdown


def _duration(most: int, unit: UnitOfTime) -> NumberSelector:
    return NumberSelector(
        NumberSelectorConfig(min=1, max=most, unit_of_measurement=unit, mode=NumberSelectorMode.BOX)
    )


_SELECTORS = {
    "method": dropdown(METHODS, "method"),
    "interval_s": _duration(300, UnitOfTime.SECONDS),
    "power_timeout_min": _duration(120, UnitOfTime.MINUTES),
    "sunlight_timeout_min": _duration(120, UnitOfTime.MINUTES),
}


def _misplaced(options: dict[str, Any]) -> str | None:
    try:
        Belonging.from_stored(options)
    except ValueError:
        return "bad_location"
    return None


class SunsplitOptionsFlow(OptionsFlow):
    """Saves the options and restarts the site with them."""

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Show the one screen."""
        entry = self.config_entry
        # A section that is not sent stays as it was.
        options = {**entry.options, **(user_input or {})}
        current = Options.from_stored(options)
        faults = {
            "method": lack(read_sources(entry.data), current.method),
            "base": fault(self.hass, options) or _misplaced(options),
        }
        errors = {field: error for field, error in faults.items() if error}
        if user_input is not None and not errors:
            # Older releases lack OptionsFlowWithReload, and newer ones forbid an update listener
            # beside a reconfigure step that reloads.
            if self.hass.config_entries.async_update_entry(entry, options=options):
                self.hass.config_entries.async_schedule_reload(entry.entry_id)
            return self.async_create_entry(data=options)
        shown = asdict(current)
        fields: dict[vol.Marker, Any] = {
            vol.Required(key, default=shown[key]): each for key, each in _SELECTORS.items()
        }
        schema = vol.Schema(
            {**sections(self.hass, options), **belonging_section(options), **fields}
        )
        return self.async_show_form(step_id="init", data_schema=schema, errors=errors)
