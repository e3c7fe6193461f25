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
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
)

from .core.model import METHODS
from .options import Options


def _duration(most: int, unit: UnitOfTime) -> NumberSelector:
    return NumberSelector(
        NumberSelectorConfig(min=1, max=most, unit_of_measurement=unit, mode=NumberSelectorMode.BOX)
    )


_SELECTORS = {
    "method": SelectSelector(
        SelectSelectorConfig(
            options=list(METHODS), mode=SelectSelectorMode.DROPDOWN, translation_key="method"
        )
    ),
    "interval_s": _duration(300, UnitOfTime.SECONDS),
    "power_timeout_min": _duration(120, UnitOfTime.MINUTES),
    "sunlight_timeout_min": _duration(120, UnitOfTime.MINUTES),
}


class SunsplitOptionsFlow(OptionsFlow):
    """Saves the options and restarts the site with them."""

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Show the one screen."""
        entry = self.config_entry
        if user_input is not None:
            # Older releases lack OptionsFlowWithReload, and newer ones forbid an update listener
            # beside a reconfigure step that reloads.
            if self.hass.config_entries.async_update_entry(entry, options=user_input):
                self.hass.config_entries.async_schedule_reload(entry.entry_id)
            return self.async_create_entry(data=user_input)
        current = asdict(Options.from_stored(entry.options))
        fields = {vol.Required(key, default=current[key]): each for key, each in _SELECTORS.items()}
        return self.async_show_form(step_id="init", data_schema=vol.Schema(fields))
