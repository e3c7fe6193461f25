"""A community's parent: it gathers the offers, runs the rounds, and says how that went."""

import logging
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from ...core.community_forecast import (
    CommunityForecast,
    Coordination,
    CoordinationState,
    MemberPart,
)
from ...core.community_setup import CommunitySetup
from ...core.outlook import STEP_S
from ...errors import SunsplitError
from ...report import CommunityView
from ..schedule import is_recent, step_start
from .messages import Call, Forecast, OfferBody, Reply, SignalBody, Verdict

if TYPE_CHECKING:
    from .run import Run
    from .track_record import TrackRecord

_LOGGER = logging.getLogger(__name__)

OFFER_WITHIN = timedelta(seconds=90)
_LEAST_REST = timedelta(seconds=2)
_LAST_START = timedelta(seconds=STEP_S - 15)
_NOBODY = "No member has a forecast."


class Parent:
    """Coordinates once in each quarter of an hour, and again after news."""

    def __init__(
        self,
        setup: CommunitySetup,
        send: Callable[[str, SignalBody], None],
        tell: Callable[[CommunityView], None],
        record_path: Path | None,
    ) -> None:
        self._setup, self._send, self._tell = setup, send, tell
        self._record_path = record_path
        self._record: TrackRecord | None = None
        self._offers: dict[str, Forecast] = {}
        self._silent: set[str] = set()
        self._called_at: datetime | None = None
        self._has_news = False
        self._dropped_out: set[str] = set()
        self._rest_until = datetime.min.replace(tzinfo=UTC)
        self._run: Run | None = None
        self._draft: CommunityView | None = None
        self._view: CommunityView | None = None

    @property
    def is_in_rounds(self) -> bool:
        """Whether members are being asked."""
        return self._draft is not None

    def set_up(self, setup: CommunitySetup) -> None:
        """Follow a set-up message: something may be new, or the broker have lost the forecast."""
        if setup != self._setup:
            if setup.members != self._setup.members:
                self._called_at = None
            self._setup, self._has_news = setup, True
        if self._view:
            self._tell(self._view)

    def hear(self, site_id: str, offer: OfferBody, now: datetime) -> None:
        """Take note of what a member says. Other sites have no say."""
        if isinstance(offer, Reply):
            if self._run:
                self._run.hear(site_id, offer, now)
        elif any(member.site_id == site_id for member in self._setup.members):
            earlier = self._offers.get(site_id)
            if earlier is None or not offer.is_like(earlier):
                self._has_news = True
                self._dropped_out.discard(site_id)
            self._offers[site_id] = offer

    def work(self, now: datetime) -> bool:
        """Do the next thing that is due, and tell whether there was one. No error leaves this."""
        try:
            return self._go_on(now) if self.is_in_rounds else self._gather(now)
        except SunsplitError as error:
            cause = str(error).rstrip(".")
        except Exception as error:
            _LOGGER.exception("Unexpected error for community %r", self._setup.name)
            cause = f"unexpected {type(error).__name__}, see the trainer's log"
        self._run = None
        for site_id in self._offers:
            self._send(site_id, Verdict("failed", 0, is_agreed=False))
        went = Coordination(CoordinationState.FAILED, f"Each member follows its own plan: {cause}.")
        draft = self._draft or CommunityView(self._setup, CommunityForecast(now, went.detail, went))
        self._finish(replace(draft, forecast=replace(draft.forecast, coordination=went)), now)
        return True

    def _gather(self, now: datetime) -> bool:
        start = step_start(now)
        members = [member.site_id for member in self._setup.members]
        self._offers = {key: self._offers[key] for key in members if key in self._offers}
        offers = {key: offer for key, offer in self._offers.items() if offer.start == start}
        if not (self._called_at and start <= self._called_at <= now):
            self._called_at, self._has_news, self._rest_until = now, True, now
            self._dropped_out.clear()
            for site_id in members:
                if site_id not in offers:
                    self._send(site_id, Call())
            return True
        # One that was silent last time is not waited for: its offer will be news.
        is_awaited = not self._silent.union(offers).issuperset(members)
        is_waiting = is_awaited and is_recent(self._called_at, now, OFFER_WITHIN)
        if not self._has_news or is_waiting or not self._rest_until <= now < start + _LAST_START:
            return False
        self._has_news, self._silent = False, set(members) - set(offers)
        self._begin(offers, now)
        return True

    def _begin(self, offers: dict[str, Forecast], now: datetime) -> None:
        from .outlook import is_usable, left_out, summed, without_pv
        from .run import Run
        from .track_record import TrackRecord

        setup = self._setup
        usable = {key: offer for key, offer in offers.items() if is_usable(offer)}
        parts = dict.fromkeys((member.site_id for member in setup.members), MemberPart.SILENT)
        parts |= dict.fromkeys(offers, MemberPart.NO_FORECAST)
        parts |= dict.fromkeys(usable, MemberPart.FORECAST)
        idle = Coordination(CoordinationState.IDLE, _NOBODY)
        if not usable:
            self._finish(CommunityView(setup, CommunityForecast(now, _NOBODY, idle, parts)), now)
            return
        self._record = self._record or TrackRecord(self._record_path)
        steps = summed(setup, usable, step_start(now), self._record)
        detail = f"{left_out(setup, parts)} {without_pv(setup, usable)}".strip()
        made = CommunityForecast(now, detail, idle, parts, steps)
        self._draft = CommunityView(setup, made)
        warm_start = self._run.warm_start_at(now) if self._run else None
        self._run = Run(setup, usable, self._dropped_out, warm_start, self._send, now)

    def _go_on(self, now: datetime) -> bool:
        if not ((run := self._run) and (draft := self._draft)):
            return False
        has_worked = run.work(now)
        if run.result is None:
            return has_worked
        self._dropped_out.update(run.dropped_out)
        # The others try again, around the own plans of those that dropped out.
        self._has_news |= 0 < len(run.dropped_out) < len(run.batteries)
        parts = dict(draft.forecast.members) | dict.fromkeys(run.batteries, MemberPart.BATTERY)
        parts |= dict.fromkeys(self._dropped_out & run.grid_w.keys(), MemberPart.DROPPED_OUT)
        made = replace(draft.forecast, coordination=run.result, members=parts)
        self._finish(CommunityView(draft.setup, made, run.grid_w), now)
        return True

    def _finish(self, view: CommunityView, now: datetime) -> None:
        went = view.forecast.coordination
        is_same = self._view and self._view.forecast.coordination.state == went.state
        level = logging.DEBUG if is_same else logging.INFO
        _LOGGER.log(level, "Community %r: %s. %s", view.setup.name, went.state, went.detail)
        # However much news there is, trainings get their time. An idle run asked nobody, and
        # is long only after a start, when it loads the numerics.
        rest = timedelta() if went.state is CoordinationState.IDLE else now - view.forecast.time
        self._rest_until = now + max(_LEAST_REST, 2 * rest)
        self._draft, self._view = None, view
        self._tell(view)
