"""Keeping up with entity ids that the user changes."""

from dataclasses import replace

from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers import entity_registry as er

from ..community.belonging import is_community
from ..const import DOMAIN, SunsplitConfigEntry
from ..planning.settings import with_renamed
from .sources import EntitySource, entry_data, read_sources


@callback
def async_follow_renames(hass: HomeAssistant) -> None:
    """Listen on behalf of all entries, so that one that is reloading or disabled misses nothing."""

    @callback
    def registry_updated(event: Event[er.EventEntityRegistryUpdatedData]) -> None:
        if event.data["action"] == "update" and "old_entity_id" in event.data:
            for entry in hass.config_entries.async_entries(DOMAIN):
                _rename(hass, entry, event.data["old_entity_id"], event.data["entity_id"])

    hass.bus.async_listen(er.EVENT_ENTITY_REGISTRY_UPDATED, registry_updated)


def _rename(hass: HomeAssistant, entry: SunsplitConfigEntry, old_id: str, new_id: str) -> None:
    sources = read_sources(entry.data)
    renamed = [
        replace(source, entity_id=new_id)
        if isinstance(source, EntitySource) and source.entity_id == old_id
        else source
        for source in sources
    ]
    options = with_renamed(entry.options, old_id, new_id)
    if renamed != sources or options != entry.options:
        data = {**entry.data, **entry_data(renamed)}
        hass.config_entries.async_update_entry(entry, data=data, options=options)
        hass.config_entries.async_schedule_reload(entry.entry_id)
    elif entry.state is ConfigEntryState.LOADED and not is_community(entry):
        registered = er.async_get(hass).async_get(new_id)
        if registered and registered.config_entry_id == entry.entry_id:
            entry.runtime_data.trainer.announce()
