"""One site's forecast and battery plan: when each is made, and what is said when it cannot be."""

import logging
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np

from ..core.conditions import Conditions, WeatherRow
from ..core.document import DocumentError
from ..core.messages import Channel
from ..core.outlook import STEP_S, ForecastSteps, SiteForecast, SitePlan
from ..core.readings import Floats
from ..errors import SunsplitError
from .history import History
from .past_weather import HOUR, row_at, with_forecast
from .plans import Task
from .schedule import RETRY_AFTER, is_recent
from .site import Site
from .store import Store

if TYPE_CHECKING:
    from .forecasts import LiveForecaster

_LOGGER = logging.getLogger(__name__)

REPLAN_AFTER = timedelta(minutes=1)
WEATHER_FRESH_FOR = timedelta(hours=6)


@dataclass(frozen=True, eq=False)
class Advice:
    """What a site would do alone. It outlasts a change in the state of charge, and no other."""

    steps: ForecastSteps
    scenarios_w: Floats
    task: Task | None
    plan: SitePlan | None

    def holds_for(self, steps: ForecastSteps, task: Task | None) -> bool:
        """Tell whether it rests on this forecast and these terms."""
        if self.task and task:
            return self.steps is steps and self.task.has_terms_of(task)
        return self.steps is steps and self.task is task


class Adviser:
    """Lasts as long as its site's inputs stay the same. No error leaves `learn` or `refresh`."""

    def __init__(self, site: Site, store: Store, history: History) -> None:
        self.site, self._store, self._history = site, store, history
        self._conditions: Conditions | None = None
        self._why_no_conditions = ""
        self._forecaster: LiveForecaster | None = None
        self._why_no_forecaster = ""
        self._learned_after: datetime | None = None
        self._learning_failed_at: datetime | None = None
        self._step: float | None = None
        self._forecast: SiteForecast | None = None
        self._scenarios_w = np.empty((0, 0))
        self._had_weather = False
        self._task: Task | None = None
        self._solved_at: datetime | None = None
        self._has_news = False
        self._sent: dict[Channel, str] = {}
        self._own_plan: SitePlan | None = None
        self._is_agreed = False
        self.advice: Advice | None = None
        self.measured_w: dict[datetime, float] = {}

    @property
    def task(self) -> Task | None:
        """What the present plan is made for."""
        return self._task

    def follow(self, agreed: SitePlan) -> None:
        """Publish a community's plan in place of the own, for as long as `advice` lasts."""
        self._send(Channel.PLAN, agreed.to_json())
        self._is_agreed = True

    def fall_back(self, now: datetime) -> None:
        """Return from a community's plan to the own."""
        if self._is_agreed:
            self._task = None
            self._make_plan(now)

    def hear(self, payload: bytes) -> None:
        """Take the site's `conditions` message. An empty one withdraws them."""
        self._conditions, self._has_news = None, True
        self._why_no_conditions = "Home Assistant has sent no prices and no state of charge"
        try:
            self._conditions = Conditions.from_json(payload) if payload else None
        except DocumentError as error:
            _LOGGER.warning("Site %s: %s", self.site.id, error)
            self._why_no_conditions = str(error)

    def announce(self) -> None:
        """Follow a set-up message: the battery may be new, or the broker have lost its messages."""
        self._has_news = True
        for channel, payload in self._sent.items():
            self.site.send(channel, payload)

    def learn(self, now: datetime) -> bool:
        """Train the forecaster if the site was trained since, and tell whether that was due."""
        site, failed_at = self.site, self._learning_failed_at
        is_current = self._learned_after == site.concluded_at
        if is_current and (failed_at is None or is_recent(failed_at, now, RETRY_AFTER)):
            return False
        if not (site.announced and site.can_be_split and site.concluded_at) or self._faults():
            return False
        self._learned_after, self._learning_failed_at, self._step = site.concluded_at, None, None
        try:
            from .forecasts import LiveForecaster

            past, _ = self._past_weather(None)
            self._forecaster = LiveForecaster(site.setup, site.model, self._history, past, now)
        except Exception as error:  # noqa: BLE001
            # An earlier forecaster stays in use.
            self._learning_failed_at, self._why_no_forecaster = now, self._explain(error)
            _LOGGER.info("Site %s has no new forecaster: %s", site.id, self._why_no_forecaster)
        return True

    def refresh(self, now: datetime) -> bool:
        """Forecast and plan if either is due, and tell whether one was."""
        if not self.site.announced or self._awaits_first_lesson():
            return False
        if self._step == now.timestamp() // STEP_S:
            if not self._has_news or is_recent(self._solved_at, now, REPLAN_AFTER):
                return False
            if self._had_weather or not self._fresh_weather(now):
                self._make_plan(now)
                return True
        self._make_forecast(now)
        self._make_plan(now)
        return True

    def _awaits_first_lesson(self) -> bool:
        """Meanwhile the broker's last plan serves better than none, and grows stale by itself."""
        return self.site.can_be_split and self._learned_after is None and not self._faults()

    def _make_forecast(self, now: datetime) -> None:
        self._step, self._task = now.timestamp() // STEP_S, None
        self._had_weather = bool(self._fresh_weather(now))
        try:
            weather, notes = self._weather(now)
            forecaster = self._ready_forecaster()
            try:
                self._history.sync(self.site.setup, now)
            except SunsplitError as error:
                notes.append(str(error))
            self._forecast, self._scenarios_w = forecaster.forecast(weather, notes, now)
            self.measured_w = forecaster.measured_w(now)
            payload = self._forecast.to_json()
        except Exception as error:  # noqa: BLE001
            self._forecast = SiteForecast(now, f"No forecast: {self._explain(error)}.")
            payload = self._forecast.to_json()
        self._send(Channel.FORECAST, payload)

    def _make_plan(self, now: datetime) -> None:
        self._plan_alone(now)
        if not (self._forecast and (steps := self._forecast.steps)):
            self.advice = None
        elif not (self.advice and self.advice.holds_for(steps, self._task)):
            plan = self._own_plan if self._task else None
            self.advice = Advice(steps, self._scenarios_w, self._task, plan)

    def _plan_alone(self, now: datetime) -> None:
        setup, earlier, was_agreed = self.site.setup, self._task, self._is_agreed
        self._has_news, self._task, self._is_agreed = False, None, False
        if setup.battery is None:
            if self._sent.get(Channel.PLAN) != "":
                self._send(Channel.PLAN, "")
            return
        try:
            if not (self._forecast and (steps := self._forecast.steps)):
                raise SunsplitError("there is no forecast")
            if not self._conditions:
                raise SunsplitError(self._why_no_conditions)
            self._task = Task.of(setup.battery, setup.grid, self._conditions, steps, now)
            if earlier and was_agreed and self._task.has_terms_of(earlier):
                # The others count on this battery, whose charge moves as it keeps its word.
                self._is_agreed = True
                return
            if earlier and self._task.is_like(earlier):
                self._task = earlier
                return
            self._solved_at = now
            self._own_plan = self._task.solve(steps, self._scenarios_w, now)
            payload = self._own_plan.to_json()
        except Exception as error:  # noqa: BLE001
            self._task = None
            payload = SitePlan(now, f"No plan: {self._explain(error)}.").to_json()
        self._send(Channel.PLAN, payload)

    def _ready_forecaster(self) -> "LiveForecaster":
        if faults := self._faults():
            raise SunsplitError(f"an input is faulty. {faults}")
        if not self.site.can_be_split:
            raise SunsplitError("the roof has not been learned yet")
        if self._forecaster is None:
            raise SunsplitError(self._why_no_forecaster)
        return self._forecaster

    def _faults(self) -> str:
        return " ".join(each.sentence for each in self.site.findings if each.spoils_model)

    def _fresh_weather(self, now: datetime) -> tuple[WeatherRow, ...]:
        given = self._conditions
        if not given or abs(now - given.time) > WEATHER_FRESH_FOR:
            return ()
        return given.weather if row_at(given.weather, now + HOUR) else ()

    def _weather(self, now: datetime) -> tuple[list[WeatherRow], list[str]]:
        """Return what was forecast for the past and is for the future, with notes for the user."""
        fresh = self._fresh_weather(now)
        past, notes = self._past_weather(self._conditions if fresh else None)
        if self._conditions and self._conditions.weather and not fresh:
            notes.append("The weather forecast is out of date, and is not used.")
        until = fresh[0].time if fresh else now - HOUR
        return [*(row for row in past if row.time < until), *fresh], notes

    def _past_weather(self, news: Conditions | None) -> tuple[tuple[WeatherRow, ...], list[str]]:
        try:
            stored = self._store.load_weather(self.site.id)
        except DocumentError as error:
            return (), [f"{error}."]
        past = with_forecast(stored, news) if news else stored
        if past != stored:
            self._store.save_weather(self.site.id, past)
        return past, []

    def _explain(self, error: Exception) -> str:
        """Word an error as the end of a sentence."""
        if isinstance(error, SunsplitError):
            text = str(error).rstrip(".")
            return "a" + text[1:] if text.startswith("A ") else text
        _LOGGER.error("Unexpected error in advising site %s", self.site.id, exc_info=error)
        return f"unexpected {type(error).__name__}, see the trainer's log"

    def _send(self, channel: Channel, payload: str) -> None:
        self._sent[channel] = payload
        self.site.send(channel, payload)
