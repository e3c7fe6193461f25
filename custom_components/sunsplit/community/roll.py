"""Who has been heard from, and the sums over them."""

import logging
import time
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import callback

from ..core.document import DocumentError
from ..core.messages import site_id_of
from ..core.sharing import Share

_LOGGER = logging.getLogger(__name__)

_LEAST_PATIENCE_S = 60
_MISSED_INTERVALS = 3


class Heard(NamedTuple):
    """A share, and when it came."""

    time_s: float
    share: Share


class Sum(NamedTuple):
    """A sum over `counted` members. `missing` names the rest, and `watts` is None without any."""

    watts: float | None
    counted: int
    missing: list[str]


class Roll:
    """Keeps each member's last share.

    As of the last `call`, `live` holds the fresh shares, and `silent` the members that have given
    no net power for their whole time-out.
    """

    def __init__(self, community_id: str, names: Mapping[str, str]) -> None:
        self._id, self.names = community_id, names
        self._refusals: dict[str, str] = {}
        self.heard: dict[str, Heard] = {}
        self.live: dict[str, Share] = {}
        self.silent: set[str] = set()
        self.intervals_s: dict[str, float] = {}
        self._last_power_s: dict[str, float] = {}

    def begin(self, now_s: float) -> None:
        """Start everyone's time-out: nobody could be heard before."""
        self._last_power_s = dict.fromkeys(self.names, now_s)

    def take_message(self, message: ReceiveMessage) -> None:
        """Take a remote member's share. A retained one may be months old."""
        site_id = site_id_of(message.topic)
        if site_id is None or site_id not in self.names or message.retain or not message.payload:
            return
        try:
            self.take(site_id, Share.from_json(message.payload))
        except DocumentError as error:
            if self._refusals.get(site_id) != str(error):
                _LOGGER.warning("Passed over a reading of %s: %s", self.names[site_id], error)
            self._refusals[site_id] = str(error)

    @callback
    def take(self, site_id: str, share: Share) -> None:
        """Take a share, if the site and the hub both say that it is a member."""
        if share.community == self._id and site_id in self.names:
            self.heard[site_id] = Heard(time.time(), share)
            self.intervals_s[site_id] = share.interval_s
            if share.net_w is not None:
                self._last_power_s[site_id] = self.heard[site_id].time_s

    def call(self, now_s: float) -> None:
        """Work out who is live, and who is silent."""
        self.live = {
            site_id: share
            for site_id, (time_s, share) in self.heard.items()
            if abs(now_s - time_s) <= self._patience_s(site_id)
        }
        self.silent = {
            site_id
            for site_id, time_s in self._last_power_s.items()
            if abs(now_s - time_s) > self._patience_s(site_id)
        }

    def _patience_s(self, site_id: str) -> float:
        return max(_LEAST_PATIENCE_S, _MISSED_INTERVALS * self.intervals_s.get(site_id, 0))

    def values(self, field: str, site_ids: Iterable[str] | None = None) -> dict[str, float]:
        """Return a field of `Share` for the live members that know it."""
        found = (
            (site_id, getattr(self.live.get(site_id), field, None))
            for site_id in (self.names if site_ids is None else site_ids)
        )
        return {site_id: value for site_id, value in found if value is not None}

    def total(self, field: str, site_ids: Collection[str] | None = None) -> Sum:
        """Add up a field of `Share`, over some members or all."""
        asked = self.names if site_ids is None else site_ids
        known = self.values(field, asked)
        missing = [self.names[site_id] for site_id in asked if site_id not in known]
        return Sum(sum(known.values()) if known else None, len(known), missing)
