"""What a site's entities have in common."""

from homeassistant.helpers.device_registry import DeviceEntryType, DeviceInfo
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity import Entity

from .const import DOMAIN, SunsplitConfigEntry, Update


class SunsplitEntity(Entity):
    """An entity on the site's device, written after each update of the kind that it follows."""

    _attr_has_entity_name = True
    _attr_should_poll = False

    def __init__(self, entry: SunsplitConfigEntry, unique_id: str, follows: Update | None) -> None:
        self._site = entry.runtime_data
        self._signal = follows.signal(entry.entry_id) if follows else None
        self._attr_unique_id = unique_id
        self._attr_device_info = DeviceInfo(
            identifiers={(DOMAIN, entry.entry_id)},
            name=entry.title,
            manufacturer="Sunsplit",
            entry_type=DeviceEntryType.SERVICE,
        )

    async def async_added_to_hass(self) -> None:
        """Start following the site."""
        if self._signal:
            self.async_on_remove(
                async_dispatcher_connect(self.hass, self._signal, self.async_write_ha_state)
            )
