"""What the entities have in common."""

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import callback
from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity

from .community.belonging import is_community
from .const import DOMAIN, SunsplitConfigEntry, Update


class EntryEntity(Entity):
    """An entity on its entry's device, written after each update of the kind that it follows."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, entry: ConfigEntry, unique_id: str, follows: Update | None) -> None:
        self._signal = follows.signal(entry.entry_id) if follows else None
        self._attr_unique_id = unique_id
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            name=entry.title,
            manufacturer="Sunsplit",
            model="Community" if is_community(entry) else None,
            entry_type=DeviceEntryType.SERVICE,
        )

    async def async_added_to_hass(self) -> None:
        """Start following the entry."""
        if self._signal:
            self.async_on_remove(async_dispatcher_connect(self.hass, self._signal, self._updated))

    @callback
    def _updated(self) -> None:
        self.async_write_ha_state()


class SunsplitEntity(EntryEntity):
    """An entity of a site."""

    def __init__(self, entry: SunsplitConfigEntry, unique_id: str, follows: Update | None) -> None:
        super().__init__(entry, unique_id, follows)
        self._site = entry.runtime_data
