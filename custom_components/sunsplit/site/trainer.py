"""The conversation with the trainer: the set-up goes out, models and news come back."""

import logging
from collections.abc import Callable, Coroutine, Iterable
from datetime import datetime
from typing import Any

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.dispatcher import async_dispatcher_send

from ..broker import Broker
from ..const import DOMAIN, SunsplitConfigEntry, Update
from ..core.claim import Claim, claim_topic, trainer_id_of
from ..core.document import DocumentError
from ..core.messages import (
    Channel,
    TrainerPresence,
    TrainingState,
    TrainingStatus,
    TrainRequest,
    site_topic,
    trainer_topic,
)
from ..core.model import Model
from .announcement import site_setup

_LOGGER = logging.getLogger(__name__)

WAITING_FOR_BROKER = "waiting_for_broker"
WAITING_FOR_TRAINER = "waiting_for_trainer"
MODEL_REFUSED = "model_refused"
STATUSES = [WAITING_FOR_BROKER, WAITING_FOR_TRAINER, *map(str, TrainingState), MODEL_REFUSED]


class TrainerLink:
    """What one site tells the trainer and knows of it.

    `news` is the last status, `refusal` why the last model was refused, and `trained_at` when the
    last training that was heard to give a model ran.
    """

    def __init__(
        self,
        hass: HomeAssistant,
        entry: SunsplitConfigEntry,
        broker: Broker,
        adopt: Callable[[Model], Coroutine[Any, Any, None]],
    ) -> None:
        self._hass, self._entry, self._broker, self._adopt = hass, entry, broker, adopt
        self._online: set[str] = set()
        self._foreign: set[str] = set()
        self.news: TrainingStatus | None = None
        self.refusal: str | None = None
        self.trained_at: datetime | None = None
        broker.on_connection(self._connection_changed)
        broker.on_message(site_topic(entry.entry_id, Channel.MODEL), self._take_model, qos=1)
        broker.on_message(site_topic(entry.entry_id, Channel.STATUS), self._take_status, qos=1)
        broker.on_message(trainer_topic("+"), self._take_presence, qos=1)
        broker.on_message(claim_topic("+"), self._take_claim, qos=1)

    @property
    def is_online(self) -> bool:
        """Whether a trainer is within reach, not counting those of a neighbour's recorder."""
        return bool(self._online - self._foreign)

    @property
    def status(self) -> tuple[str, str | None]:
        """One of STATUSES, and a sentence about it if there is one."""
        if not self._broker.connected:
            return WAITING_FOR_BROKER, None
        if self.refusal:
            return MODEL_REFUSED, self.refusal
        if not self.is_online or self.news is None:
            return WAITING_FOR_TRAINER, None
        return str(self.news.state), self.news.detail

    @callback
    def announce(self) -> None:
        """Publish the site's set-up. Without a broker, the next connection does it."""
        if self._broker.connected:
            topic = site_topic(self._entry.entry_id, Channel.SETUP)
            self._broker.send(topic, site_setup(self._hass, self._entry).to_json(), retain=True)

    async def async_request_training(self) -> None:
        """Ask for a training now, or raise if nobody would hear it."""
        if not self._broker.connected:
            raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_broker")
        if not self.is_online:
            raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_trainer")
        topic = site_topic(self._entry.entry_id, Channel.TRAIN)
        await mqtt.async_publish(self._hass, topic, TrainRequest().to_json(), qos=1, retain=False)

    def _connection_changed(self, connected: bool) -> None:
        if connected:
            # The broker may have lost its retained messages.
            self.announce()
        else:
            self._online.clear()
        self._notify()

    def _take_model(self, message: ReceiveMessage) -> None:
        self.refusal = None
        try:
            if message.payload:
                model = Model.from_json(message.payload)
                self._entry.async_create_task(self._hass, self._adopt(model))
        except DocumentError as error:
            _LOGGER.warning("%s: refused a model: %s", self._entry.title, error)
            self.refusal = f"The {error}."
        self._notify()

    def _take_status(self, message: ReceiveMessage) -> None:
        try:
            self.news = TrainingStatus.from_json(message.payload) if message.payload else None
        except DocumentError as error:
            _LOGGER.warning("%s: cannot read the training status: %s", self._entry.title, error)
        if self.news and self.news.state is TrainingState.TRAINED and not self.refusal:
            self.trained_at = self.news.time
        self._notify()

    def _take_presence(self, message: ReceiveMessage) -> None:
        self._online.discard(message.topic)
        try:
            if message.payload and TrainerPresence.from_json(message.payload).online:
                self._online.add(message.topic)
        except DocumentError as error:
            _LOGGER.warning("Cannot read %s: %s", message.topic, error)
        self._notify()

    def _take_claim(self, message: ReceiveMessage) -> None:
        if (trainer_id := trainer_id_of(message.topic)) is None:
            return
        self._foreign.discard(presence := trainer_topic(trainer_id))
        try:
            claim = Claim.from_json(message.payload) if message.payload else Claim()
            if not claim.covers(trainer_id, self._entry.entry_id):
                self._foreign.add(presence)
        except DocumentError as error:
            _LOGGER.warning("Cannot read %s: %s", message.topic, error)
        self._notify()

    def _notify(self) -> None:
        async_dispatcher_send(self._hass, Update.TRAINING.signal(self._entry.entry_id))


async def async_clear_topics(hass: HomeAssistant, topics: Iterable[str]) -> None:
    """Remove retained messages, which also makes the trainer forget their site or community."""
    available = await mqtt.async_wait_for_mqtt_client(hass)
    left = [topic for topic in topics if not (available and await _async_clear(hass, topic))]
    if left:
        _LOGGER.warning("MQTT is down, so these retained topics may remain: %s", ", ".join(left))


async def _async_clear(hass: HomeAssistant, topic: str) -> bool:
    try:
        await mqtt.async_publish(hass, topic, "", qos=1, retain=True)
    except HomeAssistantError:
        return False
    return True
