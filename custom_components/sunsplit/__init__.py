"""Sunsplit splits a net meter into estimated PV and masked demand."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.importlib import async_import_module
from homeassistant.helpers.typing import ConfigType

from .card import async_setup_card
from .const import DOMAIN, SunsplitConfigEntry
from .issues import Issues, async_delete_issues
from .renames import async_follow_renames
from .services import async_setup_services
from .storage import Storage
from .trainer import async_clear_topics

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [Platform.BINARY_SENSOR, Platform.BUTTON, Platform.SENSOR]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Set up what all sites share."""
    async_setup_services(hass)
    async_follow_renames(hass)
    await async_setup_card(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: SunsplitConfigEntry) -> bool:
    """Start a site. Neither the broker nor the trainer needs to be up."""
    # pvlib and pandas take seconds to import.
    await async_import_module(hass, f"{__name__}.site")
    from .site import Site

    site = entry.runtime_data = Site(hass, entry)
    await site.async_load()
    # The sensors come first, because the set-up that is published names some of them.
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await site.async_start()
    Issues(hass, entry, site.trainer).start()
    return True


async def async_unload_entry(hass: HomeAssistant, entry: SunsplitConfigEntry) -> bool:
    """Stop a site, keeping its energy."""
    unloaded = await hass.config_entries.async_unload_platforms(entry, PLATFORMS)
    await entry.runtime_data.async_save_totals()
    if entry.disabled_by:
        async_delete_issues(hass, entry.entry_id)
    return unloaded


async def async_remove_entry(hass: HomeAssistant, entry: SunsplitConfigEntry) -> None:
    """Delete a site's repairs, files and retained messages."""
    async_delete_issues(hass, entry.entry_id)
    await Storage(hass, entry.entry_id).async_remove()
    await async_clear_topics(hass, entry.entry_id)
