"""Listening to a site's entities and topics."""

import logging
import time
from functools import partial

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT
from homeassistant.core import (
    Event,
    EventStateChangedData,
    EventStateReportedData,
    HomeAssistant,
    State,
    callback,
)
from homeassistant.helpers.event import (
    async_track_state_change_event,
    async_track_state_report_event,
)

from .broker import Broker
from .const import SunsplitConfigEntry
from .feeds import Feed, close_column
from .options import Options
from .payloads import Path, parse_path, read_number
from .sources import EntitySource, TopicSource, read_sources

_LOGGER = logging.getLogger(__name__)


class Inputs:
    """All of a site's feeds, by column. A reading costs a few additions and writes no state."""

    def __init__(
        self, hass: HomeAssistant, entry: SunsplitConfigEntry, options: Options, now_s: float
    ) -> None:
        self._hass, self._entry = hass, entry
        self.feeds = [Feed(source, options, now_s) for source in read_sources(entry.data)]
        self.columns: dict[str, list[Feed]] = {}
        for feed in self.feeds:
            self.columns.setdefault(feed.source.column, []).append(feed)
        self._missing: set[Feed] = set()
        self._wrong_unit: set[Feed] = set()

    @callback
    def listen(self, broker: Broker) -> None:
        """Follow every source until the entry is unloaded."""
        broker.on_connection(self._connection_changed)
        for feed in self.feeds:
            if isinstance(source := feed.source, EntitySource):
                self._follow_entity(feed, source.entity_id)
            else:
                path = parse_path(source.path)
                broker.on_message(source.topic, partial(_take_message, feed, source, path))

    def close_tick(self, now_s: float, *, sun_height_deg: float) -> dict[str, float | None]:
        """Return each column's mean over the tick that ends now, or None if it is stale."""
        means = {
            column: close_column(feeds, now_s, sun_height_deg=sun_height_deg)
            for column, feeds in self.columns.items()
        }
        missing = {feed for feed in self.feeds if feed.mean is None}
        for feed in missing ^ self._missing:
            news = "gives no usable reading" if feed in missing else "gives readings again"
            _LOGGER.info("%s: %s %s", self._entry.title, feed.source.address, news)
        self._missing = missing
        return means

    def skip_tick(self, now_s: float) -> None:
        """Discard the tick that ends now."""
        for feed in self.feeds:
            feed.skip_tick(now_s)

    def _follow_entity(self, feed: Feed, entity_id: str) -> None:
        @callback
        def take(event: Event[EventStateChangedData] | Event[EventStateReportedData]) -> None:
            feed.record(self._value_of(event.data["new_state"], feed), time.time())

        if state := self._hass.states.get(entity_id):
            feed.record(self._value_of(state, feed), time.time(), state.last_reported.timestamp())
        self._entry.async_on_unload(async_track_state_change_event(self._hass, entity_id, take))
        self._entry.async_on_unload(async_track_state_report_event(self._hass, entity_id, take))

    def _value_of(self, state: State | None, feed: Feed) -> float | None:
        if state is None:
            return None
        try:
            number = float(state.state)
        except ValueError:
            return None
        try:
            value = feed.kind.quantity.convert(number, unit_of(state))
        except ValueError as error:
            if feed not in self._wrong_unit:
                _LOGGER.warning("%s: cannot use %s: %s", self._entry.title, state.entity_id, error)
            self._wrong_unit.add(feed)
            return None
        self._wrong_unit.discard(feed)
        return value

    def _connection_changed(self, connected: bool) -> None:
        for feed in self.feeds:
            if not connected and isinstance(feed.source, TopicSource):
                feed.lose_contact()


def unit_of(state: State) -> str:
    """Return the unit that a state carries, or an empty text."""
    return str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "")


def _take_message(feed: Feed, source: TopicSource, path: Path, message: ReceiveMessage) -> None:
    # A retained reading may be seconds or months old.
    if not message.retain and (number := read_number(message.payload, path)) is not None:
        feed.record(feed.kind.quantity.convert(number, source.unit), time.time())
