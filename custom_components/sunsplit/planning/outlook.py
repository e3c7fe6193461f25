"""A site's latest forecast and plan, as they stand now."""

import logging
import time
from datetime import datetime
from typing import Any

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.event import async_track_utc_time_change

from ..broker import Broker
from ..const import SunsplitConfigEntry, Update
from ..core.community_forecast import CommunityForecast
from ..core.document import DocumentError, timestamp
from ..core.messages import Channel, site_topic
from ..core.outlook import STEP_S, ForecastSteps, PlanSteps, SiteForecast, SitePlan
from .periods import HOUR_S
from .reporter import Reporter
from .settings import Settings
from .steps import forecast_rows, plan_rows, step_at

_LOGGER = logging.getLogger(__name__)

STATUSES = ["waiting", "no_forecast", "no_plan", "ready"]
FORECAST_LASTS_S = 3 * HOUR_S
PLAN_LASTS_S = 3 * STEP_S
_CLOCKS_DIFFER_S = 300
_REMEMBER_S = 48 * HOUR_S

_Message = SiteForecast | SitePlan | CommunityForecast


class Outlook:
    """`pv_w` holds the last forecast for each step by its start, also for those that are past."""

    def __init__(self, hass: HomeAssistant, entry: SunsplitConfigEntry, broker: Broker) -> None:
        self._hass, self._entry = hass, entry
        self.settings = Settings.from_stored(entry.options)
        self.reporter = Reporter(hass, entry, broker, self._notify)
        self.pv_w: dict[float, float] = {}
        self._forecast: SiteForecast | None = None
        self._plan: SitePlan | None = None
        self._refusals: dict[Channel, str] = {}
        broker.on_message(site_topic(entry.entry_id, Channel.FORECAST), self._take, qos=1)
        if self.has_battery:
            broker.on_message(site_topic(entry.entry_id, Channel.PLAN), self._take, qos=1)

    def start(self) -> None:
        """Move on at each step's boundary, until the entry is unloaded."""
        self.reporter.start()
        self._entry.async_on_unload(
            async_track_utc_time_change(self._hass, self._notify, minute="/15", second=0)
        )

    @property
    def has_battery(self) -> bool:
        """Whether there is a battery to plan."""
        return self.settings.battery_setup is not None

    @property
    def forecast(self) -> ForecastSteps | None:
        """The forecast, unless it is stale."""
        latest = self._forecast
        return latest.steps if latest and holds(latest, FORECAST_LASTS_S) else None

    @property
    def plan(self) -> PlanSteps | None:
        """The plan, unless it is stale."""
        latest = self._plan
        return latest.steps if latest and holds(latest, PLAN_LASTS_S) else None

    @property
    def status(self) -> tuple[str, str]:
        """One of STATUSES, and sentences about it."""
        forecast = explain(Channel.FORECAST, self._forecast, self.forecast)
        plan = explain(Channel.PLAN, self._plan, self.plan) if self.has_battery else ""
        if self.forecast is None:
            state, plan = "no_forecast" if self._forecast or self._refusals else "waiting", ""
        else:
            state = "no_plan" if self.has_battery and self.plan is None else "ready"
        sentences = [*self._refusals.values(), plan, *self.reporter.gaps, forecast]
        return state, " ".join(filter(None, sentences))

    def series(self) -> dict[str, Any]:
        """List the steps from the present one on."""
        forecast, plan = self.forecast, self.plan
        return {
            "forecast": forecast_rows(forecast) if forecast else [],
            "plan": plan_rows(plan) if plan else [],
        }

    def _take(self, message: ReceiveMessage) -> None:
        channel, payload = Channel(message.topic.rpartition("/")[2]), message.payload
        refused_before = self._refusals.pop(channel, None)
        try:
            if channel is Channel.PLAN:
                self._plan = SitePlan.from_json(payload) if payload else None
            else:
                self._forecast = SiteForecast.from_json(payload) if payload else None
                self._remember()
        except DocumentError as error:
            self._refusals[channel] = f"The {error}."
            if self._refusals[channel] != refused_before:
                _LOGGER.warning("%s: passed over a message: %s", self._entry.title, error)
        self._notify()

    def _remember(self) -> None:
        if forecast := self.forecast:
            start_s = forecast.start.timestamp()
            past = {at: w for at, w in self.pv_w.items() if 0 < start_s - at <= _REMEMBER_S}
            coming = {start_s + STEP_S * n: w for n, w in enumerate(forecast.pv.expected_w)}
            self.pv_w = past | coming

    @callback
    def _notify(self, _: datetime | None = None) -> None:
        async_dispatcher_send(self._hass, Update.OUTLOOK.signal(self._entry.entry_id))


def holds(message: _Message, lasts_s: float) -> bool:
    """Tell whether a message is fresh, and has a step for now."""
    steps, now_s = message.steps, time.time()
    if steps is None or not -_CLOCKS_DIFFER_S <= now_s - message.time.timestamp() < lasts_s:
        return False
    return now_s >= steps.start.timestamp() - _CLOCKS_DIFFER_S and step_at(steps) < len(steps)


def explain(name: str, message: _Message | None, in_use: object) -> str:
    """Say what became of a message."""
    if message is None:
        return f"The trainer has sent no {name} yet."
    if message.steps and in_use is None:
        return (
            f"The {name} of {timestamp(message.time)} is out of date: "
            "check that the trainer runs, and its clock."
        )
    return message.detail
