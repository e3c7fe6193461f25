"""An entry's use of Home Assistant's MQTT client, which may come and go at any time."""

import logging
from collections.abc import Callable

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError

_LOGGER = logging.getLogger(__name__)

_Handler = Callable[[ReceiveMessage], None]


class Broker:
    """Collects subscriptions, and makes them as soon as there is a client to take them."""

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry) -> None:
        self._hass, self._entry = hass, entry
        self.connected = False
        self._wanted: list[tuple[str, int, _Handler]] = []
        self._watchers: list[Callable[[bool], None]] = []
        self._stopped = False

    def on_message(self, topic: str, handler: _Handler, qos: int = 0) -> None:
        """Ask, before `async_start`, for a topic's messages."""
        self._wanted.append((topic, qos, handler))

    def on_connection(self, watcher: Callable[[bool], None]) -> None:
        """Ask to be told whenever `connected` changes."""
        self._watchers.append(watcher)

    async def async_start(self) -> None:
        """Subscribe if that is possible now. It never waits for the broker."""
        self._entry.async_on_unload(self._stop)
        self._entry.async_on_unload(
            mqtt.async_subscribe_connection_status(self._hass, self._connection_changed)
        )
        if await self._async_subscribe() and mqtt.is_connected(self._hass):
            self._connection_changed(True)

    def send(self, topic: str, payload: str, *, retain: bool = False) -> None:
        """Publish in the background, if connected. What isn't retained is soon sent afresh."""
        if self.connected:
            sending = self._async_send(topic, payload, retain)
            self._entry.async_create_background_task(self._hass, sending, "sunsplit message")

    async def _async_send(self, topic: str, payload: str, retain: bool) -> None:
        try:
            await mqtt.async_publish(self._hass, topic, payload, qos=int(retain), retain=retain)
        except HomeAssistantError as error:
            level = logging.WARNING if retain else logging.DEBUG
            _LOGGER.log(level, "%s: cannot publish %s yet: %s", self._entry.title, topic, error)

    @callback
    def _connection_changed(self, connected: bool) -> None:
        if connected and self._wanted:
            self._entry.async_create_task(self._hass, self._async_subscribe())
        self.connected = connected
        for watcher in self._watchers:
            watcher(connected)

    async def _async_subscribe(self) -> bool:
        while self._wanted:
            topic, qos, handler = wanted = self._wanted.pop()
            try:
                # Keep the default encoding: the client hands the first subscriber's payload to
                # all others, and asking for bytes would break the user's own MQTT sensors.
                unsubscribe = await mqtt.async_subscribe(
                    self._hass, topic, self._until_stopped(handler), qos
                )
            except HomeAssistantError as error:
                _LOGGER.info("%s: waiting for MQTT: %s", self._entry.title, error)
                self._wanted.append(wanted)
                return False
            self._entry.async_on_unload(unsubscribe)
        return True

    def _until_stopped(self, handler: _Handler) -> _Handler:
        # Reloading MQTT moves subscriptions to a new client, out of reach of `unsubscribe`.
        @callback
        def handle(message: ReceiveMessage) -> None:
            if not self._stopped:
                handler(message)

        return handle

    @callback
    def _stop(self) -> None:
        self._stopped = True
