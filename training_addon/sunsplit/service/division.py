"""Which of the trainers on a broker serves a site. Each works it out alone, and they agree."""

import logging
from collections.abc import Collection, Iterable
from datetime import datetime

from ..core.claim import Claim, claim_topic, tag
from ..core.document import DocumentError
from ..core.messages import TrainerPresence
from .household import Household
from .link import Message
from .site import Publish

_LOGGER = logging.getLogger(__name__)


class Division:
    """Peers are other trainers that read the same recorder. Only they can take a site from us."""

    def __init__(self, trainer_id: str, household: Household, publish: Publish) -> None:
        self._id, self._household, self._publish = trainer_id, household, publish
        self._online: set[str] = set()
        self._claims: dict[str, Claim] = {}
        self._claimed: Claim | None = None
        self._has_news = True

    @property
    def has_peers(self) -> bool:
        """Whether another trainer, connected or not, may have served our sites."""
        return any(map(self._is_peer, self._claims))

    def reconnect(self) -> None:
        """Start afresh. Claims are kept, since the broker may have lost an absent trainer's."""
        self._online.clear()
        self._claimed, self._has_news = None, True

    def hear(self, trainer_id: str, message: Message) -> None:
        """Take a presence or a claim. An empty one withdraws it."""
        if trainer_id == self._id:
            return
        self._has_news = True
        try:
            if message.topic == claim_topic(trainer_id):
                self._claims.pop(trainer_id, None)
                if message.payload:
                    self._claims[trainer_id] = Claim.from_json(message.payload)
            else:
                self._online.discard(trainer_id)
                if message.payload and TrainerPresence.from_json(message.payload).online:
                    self._online.add(trainer_id)
        except DocumentError as error:
            _LOGGER.warning("Cannot act on the message on %s: %s", message.topic, error)

    def update(self, now: datetime) -> bool:
        """Keep the own claim current, and tell whether a site may have changed hands."""
        if not (self._household.look(now) or self._has_news):
            return False
        self._has_news, secret = False, self._household.secret
        sites = frozenset(tag(self._id, site_id) for site_id in self._household.sites)
        claim = Claim(secret and tag(self._id, secret), None if self._takes_all() else sites)
        if claim != self._claimed:
            self._claimed = claim
            self._publish(claim_topic(self._id), claim.to_json())
        return True

    def owns(self, site_id: str) -> bool:
        """Tell whether a site's readings are those in our recorder."""
        return site_id in self._household.sites or self._takes_all()

    def serves(self, site_id: str) -> bool:
        """Tell whether a site is ours, and falls to this trainer."""
        if not self.owns(site_id):
            return False
        able = [
            key
            for key in self._online
            if (claim := self._claims.get(key)) and claim.recorder and claim.covers(key, site_id)
        ]
        if self._household.secret is None:
            # One that can read its recorder does better.
            return not able
        return self._wins(site_id, filter(self._is_peer, able))

    def leads(self, community_id: str, member_ids: Collection[str]) -> bool:
        """Tell whether our recorder is the hub's, and the community falls to this trainer."""
        peers = set(filter(self._is_peer, self._online))
        if self._household.secret is None and self._online:
            return False
        if 2 * len(self._household.members.intersection(member_ids)) <= len(member_ids):
            # The community's sensors are not recorded: lead only where no other trainer would.
            own = sum(map(self.owns, member_ids))
            if not own or (own < len(member_ids) and self._online != peers):
                return False
        return self._wins(community_id, peers)

    def _takes_all(self) -> bool:
        """Without any evidence, assume one Home Assistant unless a trainer shows a second."""
        household = self._household
        if household.sites or household.members:
            return False
        readers = (key for key, claim in self._claims.items() if claim.recorder)
        return all(map(self._is_peer, self._online.union(readers if household.secret else ())))

    def _is_peer(self, trainer_id: str) -> bool:
        claim, secret = self._claims.get(trainer_id), self._household.secret
        return bool(claim and secret and claim.recorder == tag(trainer_id, secret))

    def _wins(self, name: str, rivals: Iterable[str]) -> bool:
        """Rendezvous hashing: when a trainer comes or goes, only its own share moves."""
        return all(tag(rival, name) < tag(self._id, name) for rival in rivals)
