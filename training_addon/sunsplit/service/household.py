"""Which sites belong to the Home Assistant whose recorder this trainer reads."""

import logging
from datetime import datetime, timedelta

from ..errors import SunsplitError
from .history import History
from .schedule import is_recent
from .site import RETRY_DATABASE_AFTER
from .store import Store

_LOGGER = logging.getLogger(__name__)

LOOK_EVERY = timedelta(minutes=1)
_EAGER_EVERY = timedelta(seconds=2)
# A database may use an id again after a purge, or be replaced.
_LOOK_AT_ALL_EVERY = timedelta(hours=6)


class Household:
    """`sites` are remembered on disk, since the recorder forgets. See `Traces` for the rest."""

    def __init__(self, store: Store, history: History) -> None:
        self._store, self._history = store, history
        self.sites = store.load_own_sites()
        self.members: set[str] = set()
        self.secret: str | None = None
        self._last_id = 0
        self._trouble = ""
        self._looked_at: datetime | None = None
        self._looked_at_all_at: datetime | None = None
        self._news_at: datetime | None = None

    def expect_news(self, now: datetime) -> None:
        """Look often for a while: a new sensor takes seconds to reach the recorder."""
        self._news_at = now

    def retry(self) -> None:
        """Try an unreadable recorder again at the next chance."""
        if self._trouble:
            self._looked_at = None

    def look(self, now: datetime) -> bool:
        """Read the recorder if that is due, and tell whether it showed anything new."""
        pause = _EAGER_EVERY if is_recent(self._news_at, now, LOOK_EVERY) else LOOK_EVERY
        if is_recent(self._looked_at, now, RETRY_DATABASE_AFTER if self._trouble else pause):
            return False
        self._looked_at = now
        if not is_recent(self._looked_at_all_at, now, _LOOK_AT_ALL_EVERY):
            self._looked_at_all_at, self._last_id = now, 0
        try:
            found = self._history.traces(self._last_id)
        except SunsplitError as error:
            if str(error) != self._trouble:
                _LOGGER.warning("Cannot tell which sites are this recorder's: %s", error)
            self._trouble = str(error)
            return False
        before = self.secret, len(self.sites), len(self.members)
        is_replaced = self.secret not in (None, found.secret)
        self._trouble, self.secret = "", found.secret
        self._last_id = 0 if is_replaced else found.last_id
        self.members |= found.members
        if found.sites - self.sites:
            self.sites |= found.sites
            self._store.save_own_sites(self.sites)
        return before != (self.secret, len(self.sites), len(self.members))
