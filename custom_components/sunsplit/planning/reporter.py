"""Telling the trainer of the weather, the prices and the battery's charge."""

import asyncio
import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.components import mqtt
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.event import async_track_time_interval
from homeassistant.util.dt import utc_from_timestamp

from ..broker import Broker
from ..const import SunsplitConfigEntry
from ..core.conditions import Conditions, PricePeriod, WeatherRow
from ..core.messages import Channel, site_topic
from ..core.outlook import STEP_S
from .periods import Period, number, value_at
from .price_entities import PriceEntities
from .settings import Settings
from .weather import async_read_weather, read_irradiance

_LOGGER = logging.getLogger(__name__)

_LOOK_EVERY = timedelta(minutes=1)
PRICED_STEPS = 50 * 4  # to the end of tomorrow, also when a day has 25 hours


class Reporter:
    """Looks each minute, and publishes what has changed. `gaps` says what could not be read."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: SunsplitConfigEntry,
        broker: Broker,
        notify: Callable[[], None],
    ) -> None:
        self._hass, self._entry, self._broker, self._notify = hass, entry, broker, notify
        self._settings = Settings.from_stored(entry.options)
        self._price_entities = PriceEntities(hass)
        self._looking = asyncio.Lock()
        self._cloud: list[Period] = []
        self._temperature: list[Period] = []
        self._weather_asked_for: object = None
        self._sent: Conditions | None = None
        self.conditions: Conditions | None = None
        self.gaps: list[str] = []
        broker.on_connection(self._connection_changed)

    def start(self) -> None:
        """Look until the entry is unloaded."""
        self._entry.async_on_unload(
            async_track_time_interval(self._hass, self._look, _LOOK_EVERY, cancel_on_shutdown=True)
        )

    async def async_prices(self, times_s: list[float]) -> tuple[list[float], list[float]] | None:
        """Return buying and selling prices, or None if either is unknown."""
        return await self._settings.async_prices(self._price_entities, times_s)

    def _connection_changed(self, connected: bool) -> None:
        if connected:
            self._sent = None  # the broker may have lost its retained messages
            self._look()

    @callback
    def _look(self, _: datetime | None = None) -> None:
        if not self._looking.locked():
            self._entry.async_create_background_task(
                self._hass, self._async_look(), "sunsplit conditions"
            )

    async def _async_look(self) -> None:
        async with self._looking:
            # Dated to its step, so that it is sent once a step even if nothing else changes.
            found = self.conditions = await self._async_gather(time.time() // STEP_S * STEP_S)
            if found == self._sent or not self._broker.connected:
                return
            topic = site_topic(self._entry.entry_id, Channel.CONDITIONS)
            payload = replace(found, time=utc_from_timestamp(time.time())).to_json()
            try:
                await mqtt.async_publish(self._hass, topic, payload, qos=1, retain=True)
            except HomeAssistantError as error:
                _LOGGER.debug("%s: cannot publish the conditions: %s", self._entry.title, error)
            else:
                self._sent = found

    async def _async_gather(self, start_s: float) -> Conditions:
        settings = self._settings
        times_s = [start_s + STEP_S * step for step in range(PRICED_STEPS)]
        await self._async_refresh_weather(start_s)
        irradiance = read_irradiance(self._hass, settings.sky.irradiance_entity)
        weather = _weather_rows(times_s, self._cloud, self._temperature, irradiance)
        prices = await self.async_prices(times_s)
        soc_percent = self._soc_percent()
        lacking = {
            "The weather entity gives no forecast.": settings.sky.weather_entity
            and all(row.cloud_percent is None for row in weather),
            "The irradiance entity lists no forecast.": settings.sky.irradiance_entity
            and all(row.ghi_wm2 is None for row in weather),
            "A price entity has no price for now.": settings.buy.is_set and not prices,
            "A price entity lists no coming prices, so its state is used for all.": prices
            and any(
                tariff.entities and self._price_entities.unlisted.issuperset(tariff.entities)
                for tariff in (settings.buy, settings.sell)
            ),
            "The state of charge is not a number from 0 to 100.": settings.battery.soc_entity
            and soc_percent is None,
        }
        if (gaps := [sentence for sentence, lacks in lacking.items() if lacks]) != self.gaps:
            self.gaps = gaps
            self._notify()
        periods = price_periods(times_s, *prices) if prices else ()
        return Conditions(utc_from_timestamp(start_s), weather, periods, soc_percent)

    async def _async_refresh_weather(self, start_s: float) -> None:
        entity_id = self._settings.sky.weather_entity
        state = self._hass.states.get(entity_id) if entity_id else None
        # Some entities go to their provider for each question.
        occasion = (start_s, state and state.state)
        if occasion != self._weather_asked_for:
            self._weather_asked_for = occasion
            cloud, temperature = await async_read_weather(self._hass, entity_id)
            # Many forecasts begin with the next hour, and a provider can be out for a while.
            self._cloud = _with_earlier(cloud, self._cloud, start_s)
            self._temperature = _with_earlier(temperature, self._temperature, start_s)

    def _soc_percent(self) -> float | None:
        entity_id = self._settings.battery.soc_entity
        state = self._hass.states.get(entity_id) if entity_id else None
        value = number(state.state) if state else None
        return round(value) if value is not None and 0 <= value <= 100 else None


def _with_earlier(new: list[Period], old: list[Period], now_s: float) -> list[Period]:
    first_s = new[0].start_s if new else float("inf")
    return [*new, *(each for each in old if now_s < each.end_s and each.start_s < first_s)]


def _weather_rows(times_s: list[float], *columns: Sequence[Period]) -> tuple[WeatherRow, ...]:
    rows = [(time_s, [value_at(each, time_s) for each in columns]) for time_s in times_s]
    # Empty rows stay, up to the first after the end, or the row before them would be held.
    while rows and all(value is None for _, values in rows[-2:] for value in values):
        rows.pop()
    return tuple(WeatherRow(utc_from_timestamp(time_s), *values) for time_s, values in rows)


def price_periods(
    times_s: list[float], buy: list[float], sell: list[float]
) -> tuple[PricePeriod, ...]:
    """Join the steps that have the same prices."""
    periods: list[PricePeriod] = []
    for time_s, *prices in zip(times_s, buy, sell, strict=True):
        start = utc_from_timestamp(time_s)
        if periods and [periods[-1].buy, periods[-1].sell] == prices:
            start = periods.pop().start
        periods.append(PricePeriod(start, utc_from_timestamp(time_s + STEP_S), *prices))
    return tuple(periods)
