"""What the trainer's thread hands over to the report's threads."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from ..core.messages import SiteSetup, TrainingStatus
from ..core.model import Model
from ..core.readings import Readings
from ..fitting import WINDOW_DAYS
from ..report import CommunityView
from .history import History
from .schedule import is_recent

_FRESH_FOR = timedelta(minutes=30)


@dataclass(frozen=True, eq=False)
class SiteView:
    """A site at one moment, with history up to `until`. `setup` is None if it was unreadable."""

    setup: SiteSetup | None = None
    status: TrainingStatus | None = None
    model: Model | None = None
    problems: tuple[str, ...] = ()
    until: datetime | None = None


class Board:
    """Only the trainer's thread changes it, and any thread may use the two mappings and `readings`.

    The mappings are replaced and never changed, and each use of the archive has its own
    connection. So nobody needs a lock, and the report touches no live site.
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
        """Show a site's model with its history up to now, unless both are fresh."""
        view = self.sites[site_id]
        is_same = view.model is model and view.problems == problems
        # A new view costs the next visitor a run of the model.
        if not (model and is_same and is_recent(view.until, now, _FRESH_FOR)):
            self._put(site_id, replace(view, model=model, problems=problems, until=now))

    def readings(self, view: SiteView) -> Readings | None:
        """Read a view's history, or raise SunsplitError. Kept, it would take megabytes a site."""
        if not (view.setup and view.until):
            return None
        return self._history.readings(view.setup, view.until, WINDOW_DAYS)

    def forget(self, site_id: str) -> None:
        """Take a site off the list."""
        self.sites = {key: view for key, view in self.sites.items() if key != site_id}

    def show_community(self, community_id: str, view: CommunityView | None) -> None:
        """List a community that this trainer leads, or with None take it off the list."""
        views = {**self.communities, community_id: view}
        self.communities = {key: each for key, each in views.items() if each}

    def _put(self, site_id: str, view: SiteView) -> None:
        self.sites = {**self.sites, site_id: view}
