"""What the trainer's thread hands over to the report's threads."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ..core.messages import SiteSetup, TrainingStatus
from ..core.model import Model
from ..core.readings import Readings
from ..errors import SunsplitError
from ..fitting import WINDOW_DAYS
from ..report import CommunityView
from .history import History

_LOGGER = logging.getLogger(__name__)

_FRESH_FOR = timedelta(minutes=30)


@dataclass(frozen=True, eq=False)
class SiteView:
    """A site at one moment. `setup` is None if it could not be read."""

    setup: SiteSetup | None = None
    status: TrainingStatus | None = None
    model: Model | None = None
    problems: tuple[str, ...] = ()
    readings: Readings | None = None
    read_at: datetime | None = None


class Board:
    """Only the trainer's thread calls the methods, and any thread may read the two mappings.

    They are replaced and never changed, so nobody needs a lock, and the report touches
    neither the archive nor a live site.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self.sites: Mapping[str, SiteView] = {}
        self.communities: Mapping[str, CommunityView] = {}

    def set_up(self, site_id: str, setup: SiteSetup | None) -> None:
        """List a site, dropping what was known under another set-up."""
        if site_id not in self.sites or self.sites[site_id].setup != setup:
            self._put(site_id, SiteView(setup))

    def note(self, site_id: str, status: TrainingStatus) -> None:
        """Show what the trainer is doing or waiting for."""
        if (view := self.sites.get(site_id)) and view.status != status:
            self._put(site_id, replace(view, status=status))

    def refresh(
        self, site_id: str, model: Model | None, problems: tuple[str, ...], now: datetime
    ) -> None:
        """Show a site's model with its history, unless both are fresh."""
        view = self.sites[site_id]
        is_recent = view.read_at and view.read_at <= now < view.read_at + _FRESH_FOR
        is_same = view.model is model and view.problems == problems
        if not view.setup or (is_recent and is_same and view.readings):
            return
        try:
            readings = self._history.readings(view.setup, now, WINDOW_DAYS)
            view = replace(view, readings=readings, read_at=now)
        except SunsplitError as error:
            _LOGGER.debug("The report keeps its older readings: %s", error)
        except Exception:
            # The report must never be what stops the training.
            _LOGGER.exception("Unexpected error in reading site %s for its report", site_id)
        self._put(site_id, replace(view, model=model, problems=problems))

    def forget(self, site_id: str) -> None:
        """Take a site off the list."""
        self.sites = {key: view for key, view in self.sites.items() if key != site_id}

    def show_community(self, community_id: str, view: CommunityView | None) -> None:
        """List a community that this trainer leads, or with None take it off the list."""
        views = {**self.communities, community_id: view}
        self.communities = {key: each for key, each in views.items() if each}

    def _put(self, site_id: str, view: SiteView) -> None:
        self.sites = {**self.sites, site_id: view}
