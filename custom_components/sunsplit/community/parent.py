"""The hub's conversation with the trainer: the set-up goes out, the forecast comes back."""

import logging
from dataclasses import replace
from typing import Any

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant

from ..broker import Broker
from ..core.community_forecast import CommunityForecast, CoordinationState, MemberPart
from ..core.community_setup import CommunitySetup
from ..core.conditions import PricePeriod
from ..core.document import DocumentError
from ..core.messages import Channel, community_topic
from ..core.outlook import STEP_S
from ..planning.outlook import FORECAST_LASTS_S, PLAN_LASTS_S, explain, holds
from ..planning.periods import HOUR_S
from ..planning.price_entities import PriceEntities
from ..planning.reporter import PRICED_STEPS, price_periods
from ..planning.settings import Settings
from ..planning.steps import band_columns, step_rows
from .belonging import COMMUNITY

_LOGGER = logging.getLogger(__name__)


class ParentLink:
    """What a community tells the trainer that leads it, and what it knows of its forecast."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, broker: Broker, layout: CommunitySetup
    ) -> None:
        self._hass, self._entry, self._broker, self._layout = hass, entry, broker, layout
        self._settings = Settings.from_stored(entry.options)
        self._price_entities = PriceEntities(hass)
        self._prices: tuple[PricePeriod, ...] = ()
        self._sent = ""
        self._forecast: CommunityForecast | None = None
        self._refusal = ""
        self.has_prices = False
        broker.on_connection(self._connection_changed)
        broker.on_message(self._topic(Channel.FORECAST), self._take, qos=1)

    async def async_refresh(self, now_s: float) -> tuple[float, float] | None:
        """Publish the set-up if it has changed, and return the prices to buy and sell now."""
        # From the whole hour, so that the set-up seldom changes.
        times_s = [now_s // HOUR_S * HOUR_S + STEP_S * step for step in range(PRICED_STEPS)]
        prices = await self._settings.async_prices(self._price_entities, times_s)
        self._prices = price_periods(times_s, *prices) if prices else ()
        self.has_prices = prices is not None
        self._announce()
        step = int(now_s % HOUR_S // STEP_S)
        return prices and (prices[0][step], prices[1][step])

    def series(self) -> dict[str, Any]:
        """List the steps from the present one on, and who is not in them."""
        latest = self._forecast
        steps = latest.steps if latest and holds(latest, FORECAST_LASTS_S) else None
        detail = self._refusal or explain(Channel.FORECAST, latest, steps)
        if latest is None or steps is None:
            return {
                "forecast": [],
                "groups": {},
                "method": None,
                "plan": [],
                "detail": detail,
                "missing": [],
                "coordination": None,
            }
        went = latest.coordination
        agreed = went.state is CoordinationState.CONVERGED and holds(latest, PLAN_LASTS_S)
        absent = (None, MemberPart.SILENT, MemberPart.NO_FORECAST)
        members = self._layout.members
        split = {"pv_w": steps.pv_w, "demand_w": steps.demand_w} if steps.pv_w else {}
        return {
            "forecast": step_rows(steps, band_columns("net", steps.net) | split),
            "groups": {
                name: step_rows(steps, band_columns("net", band))
                for name, band in steps.groups.items()
            },
            "method": steps.method,
            "plan": step_rows(steps, {"grid_w": went.grid_w}) if agreed else [],
            "detail": detail,
            "missing": [it.name for it in members if latest.members.get(it.site_id) in absent],
            "coordination": {
                "state": str(went.state),
                "detail": went.detail,
                "rounds": went.rounds,
            },
        }

    def _announce(self) -> None:
        setup = replace(self._layout, time_zone=self._hass.config.time_zone, prices=self._prices)
        if self._broker.connected and (payload := setup.to_json()) != self._sent:
            self._sent = payload
            self._broker.send(self._topic(Channel.SETUP), payload, retain=True)

    def _connection_changed(self, connected: bool) -> None:
        self._sent = ""  # the broker may have lost its retained messages
        self._announce()

    def _take(self, message: ReceiveMessage) -> None:
        before, self._refusal = self._refusal, ""
        try:
            payload = message.payload
            self._forecast = CommunityForecast.from_json(payload) if payload else None
        except DocumentError as error:
            self._refusal = f"The {error}."
            if self._refusal != before:
                _LOGGER.warning("%s: passed over a message: %s", self._entry.title, error)

    def _topic(self, channel: Channel) -> str:
        return community_topic(self._entry.data[COMMUNITY], channel)
