"""Listening to a site's entities and topics."""

import logging
import math
import time
from collections.abc import Callable, Iterable

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.config_entries import ConfigEntry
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

from ..broker import Broker
from ..core.quantities import WH_PER_COUNTER_UNIT
from ..options import Options
from .columns import RECORDED_ONLY
from .directions import LateDirection, direction_sign
from .feeds import Feed, close_column
from .payloads import as_number, parse_path, read_field, read_number
from .sources import EntitySource, Source, TopicSource

_LOGGER = logging.getLogger(__name__)


class Inputs:
    """All of a site's feeds, by column. A reading costs a few additions and writes no state."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        sources: Iterable[Source],
        options: Options,
        now_s: float,
    ) -> None:
        self._hass, self._entry = hass, entry
        self.feeds = [
            Feed(each, options, now_s) for each in sources if each.column not in RECORDED_ONLY
        ]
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
                broker.on_message(source.topic, _topic_reader(feed, source))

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
            self._take_state(feed, event.data["new_state"])

        if state := self._hass.states.get(entity_id):
            self._take_state(feed, state, state.last_reported.timestamp())
        self._entry.async_on_unload(async_track_state_change_event(self._hass, entity_id, take))
        self._entry.async_on_unload(async_track_state_report_event(self._hass, entity_id, take))

    def _take_state(self, feed: Feed, state: State | None, reported_s: float | None = None) -> None:
        if state is None or math.isnan(number := as_number(state.state)):
            feed.record(None, time.time(), reported_s)
            return
        try:
            _record(feed, number, unit_of(state), reported_s)
        except ValueError as error:
            feed.record(None, time.time(), reported_s)
            if feed not in self._wrong_unit:
                _LOGGER.warning("%s: cannot use %s: %s", self._entry.title, state.entity_id, error)
            self._wrong_unit.add(feed)
        else:
            self._wrong_unit.discard(feed)

    def _connection_changed(self, connected: bool) -> None:
        for feed in self.feeds:
            if not connected and isinstance(feed.source, TopicSource):
                feed.lose_contact()


def unit_of(state: State) -> str:
    """Return the unit that a state carries, or an empty text."""
    return str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT) or "")


def _record(feed: Feed, number: float, unit: str, reported_s: float | None = None) -> None:
    """Hand a reading to its feed, or raise ValueError if the unit does not suit it."""
    if feed.kind.summed and unit in WH_PER_COUNTER_UNIT:
        feed.record_total(number * WH_PER_COUNTER_UNIT[unit], time.time(), reported_s)
    else:
        feed.record(feed.kind.quantity.convert(number, unit), time.time(), reported_s)


def _topic_reader(feed: Feed, source: TopicSource) -> Callable[[ReceiveMessage], None]:
    path, direction_path = parse_path(source.path), parse_path(source.direction)
    direction = LateDirection()

    def take(message: ReceiveMessage) -> None:
        # A retained reading may be seconds or months old.
        number = None if message.retain else read_number(message.payload, path)
        if number is not None and direction_path:
            if not feed.is_live(now_s := time.time()):
                direction.forget()
            sign = direction_sign(read_field(message.payload, direction_path))
            number = direction.signed(number, sign, now_s) if sign else None
        if number is not None:
            _record(feed, number, source.unit)

    return take
