"""The sites that the trainer knows, kept in step with the broker's messages."""

import logging
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from ..core.claim import trainer_id_of
from ..core.document import MAX_BYTES, DocumentError
from ..core.messages import (
    RETAINED,
    Channel,
    SiteSetup,
    TrainingState,
    TrainingStatus,
    TrainRequest,
    community_id_of,
    site_id_of,
    site_topic,
)
from ..core.model import Model
from ..errors import SunsplitError
from .adviser import Adviser
from .board import Board
from .division import Division
from .history import History
from .household import Household
from .link import Connected, Message
from .site import Publish, Site
from .store import SiteRecord, Store

_LOGGER = logging.getLogger(__name__)

_CLEARED = [channel for channel in reversed(RETAINED) if channel != Channel.SETUP]
_PEERS = "another trainer has it."
_FOREIGN = (
    "this recorder has not recorded its training status. If the site is of this Home Assistant "
    "and that lasts, name it with --sites."
)


class Trainer:
    """Has no thread and no clock: one caller feeds it messages and the time."""

    def __init__(
        self, store: Store, history: History, publish: Publish, board: Board | None = None
    ) -> None:
        self._store, self._history, self._send, self._board = store, history, publish, board
        self._sites: dict[str, Site] = {}
        self._retained_models: dict[str, Model] = {}
        self._advisers: dict[str, Adviser] = {}
        self._conditions: dict[str, bytes] = {}
        self._round: list[str] = []
        self._household = Household(store, history)
        self._division = Division(store.trainer_id(), self._household, publish)
        self._setups: dict[str, bytes] = {}
        self._served: dict[str, bool] = {}

    def receive(self, event: Message | Connected, now: datetime) -> None:
        """Take note of a message. The work that it causes is left to `work`."""
        if isinstance(event, Connected):
            # A site may have been removed meanwhile; those that remain are about to be announced.
            for site in self._sites.values():
                site.announced = False
            self._setups.clear()
            self._division.reconnect()
            return
        if trainer_id := trainer_id_of(event.topic):
            self._division.hear(trainer_id, event)
        elif community_id_of(event.topic):
            self._household.expect_news(now)
        if (site_id := site_id_of(event.topic)) is None:
            return
        with _surviving(event.topic):
            self._act_on(site_id, event, now)

    def work(self, now: datetime) -> bool:
        """Serve one site that is due, each in its turn, and tell whether there was one."""
        self._divide(now)
        for site_id, site in self._sites.items():
            if site.work(now):
                self._sites[site_id] = self._sites.pop(site_id)
                if self._board:
                    problems = tuple(finding.sentence for finding in site.findings)
                    self._board.refresh(site_id, site.model, problems, now)
                return True
        return False

    def refresh(self, now: datetime) -> bool:
        """Forecast or plan for the next site that is due. Return False at the end of each round.

        So a round fits between any two trainings, and neither kind of work starves the other.
        """
        self._divide(now)
        while self._round:
            adviser = self._advisers.get(self._round.pop())
            if adviser and adviser.refresh(now):
                return True
        self._round = list(reversed(self._advisers))
        return False

    def learn(self, now: datetime) -> bool:
        """Train one forecaster that is due, and tell whether there was one."""
        return any(adviser.learn(now) for adviser in self._advisers.values())

    def adviser(self, site_id: str) -> Adviser | None:
        """Return a site's adviser, or None if this trainer does not serve the site."""
        return self._advisers.get(site_id)

    def leads(self, community_id: str, member_ids: Collection[str]) -> bool:
        """Tell whether this trainer is the community's one parent."""
        return self._division.leads(community_id, member_ids)

    def _divide(self, now: datetime) -> None:
        """Take up the sites that have fallen to this trainer, and let go of those that have not."""
        if self._division.update(now):
            for site_id in self._setups:
                if self._division.serves(site_id) != self._served.get(site_id):
                    with _surviving(site_topic(site_id, Channel.SETUP)):
                        self._place(site_id, now)

    def _place(self, site_id: str, now: datetime) -> None:
        before, is_served = self._served.get(site_id), self._division.serves(site_id)
        self._served[site_id] = is_served
        if is_served:
            if not before and self._division.has_peers:
                self._catch_up(site_id)
            self._set_up(site_id, self._setups[site_id], now)
        elif before is not False:
            why = _PEERS if self._division.owns(site_id) else _FOREIGN
            _LOGGER.info("Site %s is not served here: %s", site_id, why)
            self._let_go(site_id)

    def _catch_up(self, site_id: str) -> None:
        """Keep an old model on our disk from replacing the one that a peer has made since."""
        with suppress(DocumentError):
            record, theirs = self._store.load(site_id), self._retained_models.get(site_id)
            if record.model and theirs and theirs.trained_at > record.model.trained_at:
                self._store.save(site_id, SiteRecord(model=theirs))

    def _let_go(self, site_id: str) -> None:
        self._sites.pop(site_id, None)
        self._advisers.pop(site_id, None)
        if self._board:
            self._board.forget(site_id)

    def _publish(self, topic: str, payload: str) -> None:
        self._send(topic, payload)
        # Listening in lets the page say that a site is being trained while that goes on.
        site_id = site_id_of(topic)
        if self._board and site_id and payload and topic == site_topic(site_id, Channel.STATUS):
            with suppress(DocumentError):
                self._board.note(site_id, TrainingStatus.from_json(payload))

    def _act_on(self, site_id: str, message: Message, now: datetime) -> None:
        match message.topic.rpartition("/")[2]:
            case Channel.SETUP if message.payload:
                if site_id not in self._household.sites:
                    self._household.expect_news(now)
                self._divide(now)
                self._setups[site_id] = message.payload[: MAX_BYTES + 1]
                self._place(site_id, now)
            case Channel.SETUP:
                self._divide(now)
                self._forget(site_id)
            case Channel.MODEL if message.payload and (
                message.retained or site_id not in self._sites
            ):
                self._adopt(site_id, Model.from_json(message.payload))
            case Channel.CONDITIONS:
                self._hear(site_id, message.payload)
            case Channel.TRAIN if message.payload and not message.retained:
                TrainRequest.from_json(message.payload)
                if site_id in self._sites:
                    self._household.retry()
                    self._sites[site_id].request_training()

    def _set_up(self, site_id: str, payload: bytes, now: datetime) -> None:
        try:
            setup = SiteSetup.from_json(payload)
            site = self._sites.get(site_id)
            if site is None or site.setup.for_training() != setup.for_training():
                site = Site(site_id, setup, self._store, self._history, self._publish)
        except (DocumentError, SunsplitError) as error:
            _LOGGER.warning("Site %s cannot be trained: %s", site_id, error)
            self._sites.pop(site_id, None)
            self._advisers.pop(site_id, None)
            if self._board:
                self._board.set_up(site_id, None)
            status = TrainingStatus(TrainingState.FAILED, str(error), now)
            self._publish(site_topic(site_id, Channel.STATUS), status.to_json())
            return
        if site is not self._sites.get(site_id):
            self._advisers[site_id] = Adviser(site, self._store, self._history)
            self._advisers[site_id].hear(self._conditions.get(site_id, b""))
        self._sites[site_id] = site
        site.setup, site.announced = setup, True
        if self._board:
            self._board.set_up(site_id, setup.for_training())
        if model := self._retained_models.get(site_id):
            site.adopt(model)
        site.republish()
        self._advisers[site_id].announce()

    def _hear(self, site_id: str, payload: bytes) -> None:
        self._conditions.pop(site_id, None)
        if payload:
            # What is too large is kept only so far that it is still refused.
            self._conditions[site_id] = payload[: MAX_BYTES + 1]
        if adviser := self._advisers.get(site_id):
            adviser.hear(payload)

    def _adopt(self, site_id: str, model: Model) -> None:
        self._retained_models[site_id] = model
        if site := self._sites.get(site_id):
            site.adopt(model)

    def _forget(self, site_id: str) -> None:
        _LOGGER.info("Forgetting site %s", site_id)
        for known in (self._setups, self._served, self._retained_models, self._conditions):
            known.pop(site_id, None)
        self._let_go(site_id)
        if self._division.serves(site_id):
            for channel in _CLEARED:
                self._publish(site_topic(site_id, channel), "")
        self._store.forget(site_id)


@contextmanager
def _surviving(topic: str) -> Iterator[None]:
    try:
        yield
    except (DocumentError, OSError) as error:
        _LOGGER.warning("Cannot act on the message on %s: %s", topic, error)
    except Exception:
        # A retained message would otherwise crash the trainer at every start.
        _LOGGER.exception("Unexpected error for the message on %s", topic)
