"""This trainer's part in communities, kept in step with the broker's messages."""

import logging
from collections import deque
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

from ...core.community_setup import CommunitySetup
from ...core.document import DocumentError
from ...core.messages import Channel, community_id_of, community_topic, site_id_of, site_topic
from ...report import CommunityView
from ..board import Board
from ..link import Connected, Message
from ..schedule import is_recent
from ..site import Publish
from ..trainer import Trainer
from .member import Membership
from .messages import OfferBody, Round, SignalBody, Verdict, read_offer, read_signal, write
from .parent import Parent

_LOGGER = logging.getLogger(__name__)

NEXT_ROUND_WITHIN = timedelta(seconds=20)


class Communities:
    """Like `Trainer`, it has no thread and no clock. `publish` retains, and `send` does not."""

    def __init__(
        self,
        trainer: Trainer,
        publish: Publish,
        send: Publish,
        board: Board | None = None,
        data_dir: Path | None = None,
    ) -> None:
        self._data_dir = data_dir
        self._trainer, self._publish, self._send, self._board = trainer, publish, send, board
        self._setups: dict[str, CommunitySetup] = {}
        self._parents: dict[str, Parent] = {}
        self._site_ids: set[str] = set()
        self._memberships: dict[str, Membership] = {}
        self._signals: deque[tuple[str, str, SignalBody]] = deque()
        self._asked_at: datetime | None = None

    def receive(self, event: Message | Connected, now: datetime) -> None:
        """Take note of a message. The work that it causes is left to `work`."""
        if isinstance(event, Connected):
            # A community may have been removed meanwhile; the others are about to be announced.
            self._setups.clear()
            return
        try:
            self._act_on(event, now)
        except DocumentError as error:
            _LOGGER.warning("Cannot act on the message on %s: %s", event.topic, error)
        except Exception:
            _LOGGER.exception("Unexpected error for the message on %s", event.topic)

    def work(self, now: datetime) -> bool:
        """Do one short job, and tell whether there was one."""
        if self._signals:
            self._serve(*self._signals.popleft(), now)
            return True
        if any(self._serve(site_id, None, None, now) for site_id in self._site_ids):
            return True
        self._choose_parents()
        return any(parent.work(now) for parent in self._parents.values())

    def is_in_rounds(self, now: datetime) -> bool:
        """Tell whether a long job would now keep others waiting."""
        is_asking = any(parent.is_in_rounds for parent in self._parents.values())
        return is_asking or is_recent(self._asked_at, now, NEXT_ROUND_WITHIN)

    def _act_on(self, message: Message, now: datetime) -> None:
        channel, payload = message.topic.rpartition("/")[2], message.payload
        if (community_id := community_id_of(message.topic)) and channel == Channel.SETUP:
            self._set_up(community_id, payload)
        if (site_id := site_id_of(message.topic)) is None:
            return
        is_fresh = bool(payload) and not message.retained
        if channel == Channel.SETUP and payload:
            self._site_ids.add(site_id)
        elif channel == Channel.SETUP:
            self._site_ids.discard(site_id)
            self._memberships.pop(site_id, None)
        elif channel == Channel.SIGNAL and is_fresh and self._trainer.adviser(site_id):
            self._signals.append((site_id, *read_signal(payload)))
        elif channel == Channel.OFFER and is_fresh and self._parents:
            community_id, offer = read_offer(payload)
            if parent := self._parents.get(community_id):
                parent.hear(site_id, offer, now)

    def _set_up(self, community_id: str, payload: bytes) -> None:
        self._setups.pop(community_id, None)
        parent = self._parents.get(community_id)
        if payload:
            self._setups[community_id] = setup = CommunitySetup.from_json(payload)
            if parent:
                parent.set_up(setup)
            return
        if parent:
            self._resign(community_id)
            self._publish(community_topic(community_id, Channel.FORECAST), "")
        if path := self._record_path(community_id):
            path.unlink(missing_ok=True)

    def _record_path(self, community_id: str) -> Path | None:
        return self._data_dir / "communities" / f"{community_id}.json" if self._data_dir else None

    def _choose_parents(self) -> None:
        led = {
            key: setup
            for key, setup in self._setups.items()
            if self._trainer.leads(key, [member.site_id for member in setup.members])
        }
        for key in self._parents.keys() - led.keys():
            self._resign(key)
        for key in led.keys() - self._parents.keys():
            signal = partial(self._say, Channel.SIGNAL, key)
            tell = partial(self._tell, key)
            self._parents[key] = Parent(led[key], signal, tell, self._record_path(key))

    def _resign(self, community_id: str) -> None:
        del self._parents[community_id]
        if self._board:
            self._board.show_community(community_id, None)

    def _serve(
        self, site_id: str, community_id: str | None, signal: SignalBody | None, now: datetime
    ) -> bool:
        """Have a site answer a signal of its own community, or with None offer its news."""
        try:
            if (member := self._membership(site_id, now)) is None:
                return False
            if signal is None:
                return member.offer_news(now)
            if community_id == member.community_id:
                if isinstance(signal, Round | Verdict):
                    self._asked_at = now if isinstance(signal, Round) else None
                member.hear(signal, now)
        except Exception:
            _LOGGER.exception("Unexpected error for site %s in its community", site_id)
        return False

    def _membership(self, site_id: str, now: datetime) -> Membership | None:
        adviser, known = self._trainer.adviser(site_id), self._memberships.get(site_id)
        joined = adviser.site.setup.community if adviser else None
        if known and known.adviser is adviser and known.community_id == joined:
            return known
        self._memberships.pop(site_id, None)
        if known and known.adviser is adviser:
            known.adviser.fall_back(now)
        if adviser and joined:
            offer = partial(self._say, Channel.OFFER, joined, site_id)
            self._memberships[site_id] = Membership(adviser, joined, offer)
        return self._memberships.get(site_id)

    def _say(
        self, channel: Channel, community_id: str, site_id: str, body: SignalBody | OfferBody
    ) -> None:
        self._send(site_topic(site_id, channel), write(community_id, body))

    def _tell(self, community_id: str, view: CommunityView) -> None:
        self._publish(community_topic(community_id, Channel.FORECAST), view.forecast.to_json())
        if self._board:
            self._board.show_community(community_id, view)
