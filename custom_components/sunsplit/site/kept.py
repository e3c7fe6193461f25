"""A retained message of the trainer's that is also stored, so that it outlasts any outage."""

import logging
from collections.abc import Callable
from typing import Generic, Protocol, Self, TypeVar

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant
from homeassistant.helpers.dispatcher import async_dispatcher_send

from ..broker import Broker
from ..const import SunsplitConfigEntry, Update
from ..core.document import DocumentError
from ..core.messages import Channel, site_topic
from ..storage import site_store

_LOGGER = logging.getLogger(__name__)


class _Message(Protocol):
    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self: ...

    def to_json(self) -> str: ...


_M = TypeVar("_M", bound=_Message)


class Kept(Generic[_M]):
    """`latest` is the last good message, and `refusal` why a later one could not be read."""

    def __init__(
        self, hass: HomeAssistant, entry: SunsplitConfigEntry, channel: Channel, kind: type[_M]
    ) -> None:
        self._hass, self._entry, self._channel, self._kind = hass, entry, channel, kind
        self._store = site_store(hass, entry.entry_id, channel)
        self._document = ""
        self.latest: _M | None = None
        self.refusal: str | None = None

    async def async_follow(self, broker: Broker, use: Callable[[_M], None]) -> None:
        """Hand the stored message to `use`, and every new one once the broker is started."""

        def take(message: ReceiveMessage) -> None:
            self.refusal = None
            if message.payload and self._adopt(message.payload, use):
                saving = self._store.async_save({"document": self._document})
                self._entry.async_create_task(self._hass, saving)
            async_dispatcher_send(self._hass, Update.TRAINING.signal(self._entry.entry_id))

        if stored := await self._store.async_load():
            self._adopt(stored.get("document", ""), use)
        broker.on_message(site_topic(self._entry.entry_id, self._channel), take, qos=1)

    def _adopt(self, payload: str | bytes | bytearray, use: Callable[[_M], None]) -> bool:
        """Use a message if it is good and new, and tell whether it was."""
        try:
            message = self._kind.from_json(payload)
        except DocumentError as error:
            _LOGGER.warning("%s: passed over a message: %s", self._entry.title, error)
            self.refusal = f"The {error}."
            return False
        if (document := message.to_json()) == self._document:
            return False
        self.latest, self._document = message, document
        use(message)
        return True
