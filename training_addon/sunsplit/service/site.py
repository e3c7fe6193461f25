"""One site in the trainer: its schedule, its training and what it publishes."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, timedelta

from ..checks import find_problems, lingering_drop, since_last_fault
from ..core.findings import Finding
from ..core.messages import Channel, SiteSetup, TrainingState, TrainingStatus, site_topic
from ..core.model import Model
from ..core.readings import Readings
from ..errors import NotEnoughDataError, SunsplitError
from ..fitting import WINDOW_DAYS, review, train
from .history import History
from .lessons import Lessons
from .minutes import MinuteLearner
from .schedule import is_recent, next_training, time_zone
from .store import Store

_LOGGER = logging.getLogger(__name__)

SYNC_EVERY = timedelta(hours=1)
RETRY_DATABASE_AFTER = timedelta(seconds=15)

_CUT_SHORT = " The history up to the end of an input's fault is left out."

Publish = Callable[[str, str], None]


class Site:
    """`announced` is whether the present connection to the broker has delivered its set-up."""

    def __init__(
        self, site_id: str, setup: SiteSetup, store: Store, history: History, publish: Publish
    ) -> None:
        self.setup = setup
        self.announced = True
        self.id = site_id
        self._zone = time_zone(setup.time_zone)
        self._store, self._history, self._publish = store, history, publish
        self._record = store.load(site_id)
        self._status = self._record.status if self._record.setup == setup.for_training() else None
        self._minutes = MinuteLearner(setup, history)
        self._lesson_channels = set(self._record.lessons.payloads())
        if self._status is None:
            self._record.lessons = Lessons()
        self._requested = self._status is None or not self.can_be_split
        self._synced_at: datetime | None = None
        self._failed_at: datetime | None = None
        self._last_trouble = ""
        self._findings = self._record.status.findings if self._record.status else ()

    @property
    def model(self) -> Model | None:
        """The model in use."""
        return self._record.model if self.setup.has_pv else None

    @property
    def can_be_split(self) -> bool:
        """Whether its demand is known: from a model, or from the meter alone."""
        return self.model is not None or not self.setup.has_pv

    @property
    def findings(self) -> tuple[Finding, ...]:
        """What the last training found wrong."""
        return self._findings

    @property
    def concluded_at(self) -> datetime | None:
        """When the last training ended, however it went."""
        return self._record.status.time if self._record.status else None

    def adopt(self, model: Model) -> None:
        """Take the broker's retained model as the current one, if there is no other."""
        self._record.model = self._record.model or model

    def republish(self) -> None:
        """Publish all that was learned and the status again, in case the broker lost them."""
        if self.model:
            self.send(Channel.MODEL, self.model.to_json())
        for channel, payload in self._record.lessons.payloads().items():
            self.send(channel, payload)
        self._send_status()

    def request_training(self) -> None:
        """Train at the next chance. Requests made before then count as one."""
        self._requested, self._failed_at, self._last_trouble = True, None, ""

    def work(self, now: datetime) -> bool:
        """Sync and train if either is due, and tell whether anything was done."""
        training = self.announced and self._training_is_due(now)
        if is_recent(self._failed_at, now, RETRY_DATABASE_AFTER):
            return False
        if not training and is_recent(self._synced_at, now, SYNC_EVERY):
            return False
        try:
            if not self._sync(now, training):
                return True
            if training or self._is_mended(now):
                self._report(TrainingState.TRAINING, "Learning from the recorded history.", now)
                self._conclude(*self._train(now), now)
            elif self.announced and self._record.lessons.are_due(now):
                readings = self._history.readings(self.setup, now, WINDOW_DAYS)
                self._learn_minutes(since_last_fault(readings, self.setup.place), now)
                self._store.save(self.id, self._record)
                self._status = self._record.status
                self._send_status()
        except SunsplitError as error:
            self._conclude(TrainingState.FAILED, str(error), now)
        except Exception as error:
            # Whatever one site's data provokes, the other sites go on.
            _LOGGER.exception("Unexpected error for site %r", self.setup.name)
            detail = f"Unexpected {type(error).__name__}: see the trainer's log."
            self._conclude(TrainingState.FAILED, detail, now)
        return True

    def send(self, channel: Channel, payload: str) -> None:
        """Publish on one of the site's topics."""
        self._publish(site_topic(self.id, channel), payload)

    def _training_is_due(self, now: datetime) -> bool:
        last = self._record.status
        if self._requested or last is None:
            return True
        return not last.time <= now < next_training(last, self._zone)

    def _is_mended(self, now: datetime) -> bool:
        """Tell whether a fault of an input has gone, so that its repair need not wait a night."""
        faults = {(each.kind, each.column) for each in self._findings if each.column}
        if not (faults and self.announced):
            return False
        readings = self._history.readings(self.setup, now, WINDOW_DAYS)
        left = find_problems(readings, self.setup.place, None, now.timestamp())
        return bool(faults - {(each.kind, each.column) for each in left})

    def _sync(self, now: datetime, training: bool) -> bool:
        try:
            self._history.sync(self.setup, now, revisit_days=WINDOW_DAYS if training else 0)
        except SunsplitError as error:
            if str(error) != self._last_trouble:
                _LOGGER.warning("%s Retrying.", error)
            self._failed_at, self._last_trouble = now, str(error)
            if training and (self._status is None or self._status.detail != str(error)):
                self._report(TrainingState.WAITING_FOR_DATA, str(error), now)
            return False
        self._synced_at, self._failed_at, self._last_trouble = now, None, ""
        return True

    def _train(self, now: datetime) -> tuple[TrainingState, str]:
        readings = self._history.readings(self.setup, now, WINDOW_DAYS)
        sound = since_last_fault(readings, self.setup.place)
        try:
            state, summary = self._learn(readings, sound, now)
        finally:
            self._learn_minutes(sound, now)
        return state, " ".join([summary, *self._history.shortcomings(self.setup, now, WINDOW_DAYS)])

    def _learn(
        self, readings: Readings, sound: Readings, now: datetime
    ) -> tuple[TrainingState, str]:
        setup, record = self.setup, self._record
        no_new_model = TrainingState.KEPT_PREVIOUS if self.model else TrainingState.WAITING_FOR_DATA
        earlier = self._findings
        self._findings = find_problems(readings, setup.place, None, now.timestamp())
        if spoilers := [finding.sentence for finding in self._findings if finding.spoils_model]:
            return no_new_model, " ".join(spoilers)
        if not setup.has_pv:
            if not len(readings):
                return TrainingState.WAITING_FOR_DATA, "The meter has no history yet."
            return TrainingState.TRAINED, "The site has no PV, so its demand is read off the meter."
        note = _CUT_SHORT if len(sound) < len(readings) else ""
        try:
            candidate = train(sound, setup.place, setup.method, setup.time_zone)
        except NotEnoughDataError as error:
            return TrainingState.WAITING_FOR_DATA, f"{error}{note}"
        self._findings = find_problems(readings, setup.place, candidate, now.timestamp())
        self._findings += tuple(lingering_drop(earlier, sound, candidate))
        if objection := review(candidate, record.model, sound):
            return no_new_model, objection
        payload = candidate.to_json()
        # Reading it back keeps a model that the integration would refuse from replacing a good one.
        record.model = Model.from_json(payload)
        self.send(Channel.MODEL, payload)
        kwp, days = candidate.total_kwp, candidate.training_days
        return TrainingState.TRAINED, f"Fitted {kwp:.1f} kWp to {days:.0f} days of history.{note}"

    def _learn_minutes(self, sound: Readings, now: datetime) -> None:
        is_spoilt = any(finding.spoils_model for finding in self._findings)
        model = None if is_spoilt else self.model
        self._record.lessons = self._minutes.learn(model, sound, self._record.lessons, now)
        payloads = self._record.lessons.payloads()
        for channel, payload in (dict.fromkeys(self._lesson_channels, "") | payloads).items():
            self.send(channel, payload)
        self._lesson_channels = set(payloads)

    def _conclude(self, state: TrainingState, detail: str, now: datetime) -> None:
        _LOGGER.info("Site %r: %s. %s", self.setup.name, state, detail)
        self._requested, self._synced_at = False, now
        self._record.setup = self.setup.for_training()
        self._record.status = self._stamp(state, detail, now)
        self._store.save(self.id, self._record)
        self._report(state, detail, now)

    def _report(self, state: TrainingState, detail: str, now: datetime) -> None:
        self._status = self._stamp(state, detail, now)
        self._send_status()

    def _send_status(self) -> None:
        if not (status := self._status):
            return
        # The two are kept apart, since the minutes are tried again without the roof.
        if status == self._record.status and (more := self._record.lessons.status):
            status = replace(status, detail=f"{status.detail} {more.detail}".rstrip())
        self.send(Channel.STATUS, status.to_json())

    def _stamp(self, state: TrainingState, detail: str, now: datetime) -> TrainingStatus:
        return TrainingStatus(state, detail, now, self._findings)
