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

from .core.model import METHODS
from .options import Options
from .source_rules import lack
from .sources import read_sources
from .topic_form import dropdown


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


class SunsplitOptionsFlow(OptionsFlow):
    """Saves the options and restarts the site with them."""

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Show the one screen."""
        entry = self.config_entry
        current = Options.from_stored(entry.options if user_input is None else user_input)
        error = lack(read_sources(entry.data), current.method)
        if user_input is not None and not error:
            # Older releases lack OptionsFlowWithReload, and newer ones forbid an update listener
            # beside a reconfigure step that reloads.
            if self.hass.config_entries.async_update_entry(entry, options=user_input):
                self.hass.config_entries.async_schedule_reload(entry.entry_id)
            return self.async_create_entry(data=user_input)
        shown = asdict(current)
        fields = {vol.Required(key, default=shown[key]): each for key, each in _SELECTORS.items()}
        errors = {"method": error} if error else {}
        return self.async_show_form(step_id="init", data_schema=vol.Schema(fields), errors=errors)
