"""Remote sites that have offered to join, as heard while a form is open."""

from collections.abc import Callable
from contextlib import suppress

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

from ..core.document import DocumentError
from ..core.messages import Channel, SiteSetup, site_id_of, site_topic
from ..core.sharing import Share
from .layout import MAX_NAME

_MOST_OFFERS = 2000


class Offers:
    """A site's retained set-up names the community that it wants, and so does each share."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._heard: dict[str, SiteSetup | Share] = {}
        self._cancels: list[Callable[[], None]] = []

    async def async_listen(self) -> None:
        """Begin to collect. Without a broker, only local sites can be chosen."""
        if not self._cancels:
            with suppress(HomeAssistantError):
                for channel in (Channel.SETUP, Channel.SHARE):
                    topic = site_topic("+", channel)
                    self._cancels.append(await mqtt.async_subscribe(self._hass, topic, self._take))

    def stop(self) -> None:
        """End the subscriptions."""
        while self._cancels:
            self._cancels.pop()()

    def names(self, community_id: str) -> dict[str, str]:
        """Return the names, by site id, of those that want this community."""
        return {
            site_id: each.name.strip()[:MAX_NAME] or site_id
            for site_id, each in self._heard.items()
            if each.community == community_id
            and not self._hass.config_entries.async_get_entry(site_id)
        }

    @callback
    def _take(self, message: ReceiveMessage) -> None:
        if site_id := site_id_of(message.topic):
            self._heard.pop(site_id, None)
            kind = Share if message.topic.endswith(Channel.SHARE) else SiteSetup
            with suppress(DocumentError):
                if len(self._heard) < _MOST_OFFERS:
                    self._heard[site_id] = kind.from_json(message.payload)
