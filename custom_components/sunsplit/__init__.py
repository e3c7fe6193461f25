"""Sunsplit splits a net meter into estimated PV and masked demand."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.importlib import async_import_module
from homeassistant.helpers.typing import ConfigType

from .card import async_setup_card
from .community.belonging import COMMUNITY, async_enrol, is_community
from .const import DOMAIN, CommunityConfigEntry, SunsplitConfigEntry
from .core.messages import RETAINED, Channel, community_topic, site_topic
from .inputs.renames import async_follow_renames
from .services import async_setup_services
from .site.issues import Issues, async_delete_issues
from .site.trainer import async_clear_topics
from .storage import Storage, ledger_store

CONFIG_SCHEMA = cv.config_entry_only_config_schema(DOMAIN)
PLATFORMS = [Platform.BINARY_SENSOR, Platform.BUTTON, Platform.SENSOR]
COMMUNITY_PLATFORMS = [Platform.SENSOR]


async def async_setup(hass: HomeAssistant, config: ConfigType) -> bool:
    """Set up what all sites share."""
    async_setup_services(hass)
    async_follow_renames(hass)
    await async_setup_card(hass)
    return True


async def async_setup_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Start a site or a community. Neither the broker nor the trainer needs to be up."""
    await (_async_setup_community if is_community(entry) else _async_setup_site)(hass, entry)
    return True


async def _async_setup_community(hass: HomeAssistant, entry: CommunityConfigEntry) -> None:
    await async_import_module(hass, f"{__name__}.community.hub")
    from .community.hub import Hub

    hub = entry.runtime_data = Hub(hass, entry)
    await hub.async_load()
    await hass.config_entries.async_forward_entry_setups(entry, COMMUNITY_PLATFORMS)
    await hub.async_start()


async def _async_setup_site(hass: HomeAssistant, entry: SunsplitConfigEntry) -> None:
    # pvlib and pandas take seconds to import.
    await async_import_module(hass, f"{__name__}.site.running")
    from .site.running import Site

    site = entry.runtime_data = Site(hass, entry)
    await site.async_load()
    # The sensors come first, because the set-up that is published names some of them.
    await hass.config_entries.async_forward_entry_setups(entry, PLATFORMS)
    await site.async_start()
    Issues(hass, entry, site.trainer).start()


async def async_unload_entry(hass: HomeAssistant, entry: ConfigEntry) -> bool:
    """Stop a site or a community, keeping its energy."""
    platforms = COMMUNITY_PLATFORMS if is_community(entry) else PLATFORMS
    unloaded = await hass.config_entries.async_unload_platforms(entry, platforms)
    await entry.runtime_data.async_save_totals()
    if entry.disabled_by:
        async_delete_issues(hass, entry.entry_id)
    return unloaded


async def async_remove_entry(hass: HomeAssistant, entry: ConfigEntry) -> None:
    """Delete an entry's repairs, files and retained messages. A community's sites stay."""
    if is_community(entry):
        own_id = entry.data[COMMUNITY]
        async_enrol(hass, own_id, member_ids=())
        await ledger_store(hass, entry.entry_id).async_remove()
        topics = [community_topic(own_id, each) for each in (Channel.SETUP, Channel.FORECAST)]
    else:
        async_delete_issues(hass, entry.entry_id)
        await Storage(hass, entry.entry_id).async_remove()
        topics = [site_topic(entry.entry_id, each) for each in RETAINED]
    await async_clear_topics(hass, topics)
