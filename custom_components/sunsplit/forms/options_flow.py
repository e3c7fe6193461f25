"""The screen for a site's options."""

from dataclasses import asdict
from typing import Any

import voluptuous as vol
from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import UnitOfTime
from homeassistant.helpers.selector import (
    NumberSelector,
    NumberSelectorConfig,
    NumberSelectorMode,
)

from ..availability.form import available_fault, available_section
from ..availability.steps import AvailableSteps
from ..community.belonging import Belonging
from ..community.forms import belonging_section
from ..core.model import METHODS
from ..inputs.rules import lack
from ..inputs.sources import read_sources
from ..nowcasting.form import nowcast_fault, nowcast_section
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


class SunsplitOptionsFlow(AvailableSteps):
    """Saves the options and restarts the site with them."""

    async def async_step_init(self, user_input: dict[str, Any] | None = None) -> ConfigFlowResult:
        """Show the first screen, which for most sites is the only one."""
        entry = self.config_entry
        # A section that is not sent stays as it was.
        options = {**entry.options, **(user_input or {})}
        current = Options.from_stored(options)
        faults = {
            "method": lack(read_sources(entry.data), current.method),
            "base": fault(self.hass, options)
            or _misplaced(options)
            or nowcast_fault(options)
            or available_fault(options),
        }
        errors = {field: error for field, error in faults.items() if error}
        if user_input is not None and not errors:
            self._answers = options
            return await self.async_step_plant()
        shown = asdict(current)
        fields: dict[vol.Marker, Any] = {
            vol.Required(key, default=shown[key]): each for key, each in _SELECTORS.items()
        }
        schema = vol.Schema(
            {
                **sections(self.hass, options),
                **nowcast_section(options),
                **available_section(options),
                **belonging_section(options),
                **fields,
            }
        )
        return self.async_show_form(step_id="init", data_schema=schema, errors=errors)
