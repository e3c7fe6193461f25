"""A site's part in its community: it offers its forecast, and answers the parent's prices."""

import logging
import math
from collections.abc import Callable
from datetime import datetime

import numpy as np

from ...core.outlook import STEP_S, SitePlan
from ...core.readings import Floats
from ...errors import SunsplitError
from ..adviser import Advice, Adviser
from ..plans import Task
from ..schedule import step_start
from .messages import Call, Forecast, OfferBody, Reply, Round, SignalBody, Verdict

_LOGGER = logging.getLogger(__name__)

_AGREED = "Coordinated with the community."


class Membership:
    """Lasts as long as the site has this adviser and this community."""

    def __init__(
        self, adviser: Adviser, community_id: str, send: Callable[[OfferBody], None]
    ) -> None:
        self.adviser, self.community_id, self._send = adviser, community_id, send
        self._offered: Advice | None = None
        self._session: _Session | None = None

    def offer_news(self, now: datetime) -> bool:
        """Offer a forecast or a plan that the parent has not seen, and tell whether one was."""
        if is_new := self.adviser.advice is not self._offered:
            self._offer(now)
        return is_new

    def hear(self, signal: SignalBody, now: datetime) -> None:
        """Act on a signal. The plan changes only on a verdict."""
        match signal:
            case Call():
                self.adviser.refresh(now)
                self._offer(now)
            case Round():
                self._answer(signal, now)
            case Verdict():
                self._conclude(signal, now)

    def _offer(self, now: datetime) -> None:
        self._offered = advice = self.adviser.advice
        if advice is None:
            self._send(Forecast(step_start(now), np.empty(0), np.empty((0, 0)), np.empty(0)))
            return
        grid_w = advice.plan.steps.grid_w if advice.plan and advice.plan.steps else ()
        net_w = np.array(advice.steps.net.expected_w)
        ahead = net_w, advice.scenarios_w, np.array(grid_w)
        pv_w = np.array(advice.steps.pv.expected_w)
        self._send(Forecast(advice.steps.start, *ahead, self.adviser.measured_w, pv_w))

    def _answer(self, asked: Round, now: datetime) -> None:
        grid_w: Floats = np.empty(0)
        try:
            grid_w = self._session_for(asked, now).answer(asked)
        except SunsplitError as error:
            _LOGGER.warning("Site %s cannot answer its community: %s", self.adviser.site.id, error)
        finally:
            # Even an empty answer spares the others the wait.
            self._send(Reply(asked.run, asked.number, grid_w))

    def _session_for(self, asked: Round, now: datetime) -> "_Session":
        advice, task, session = self.adviser.advice, self.adviser.task, self._session
        if not (advice and task and advice.steps.start == asked.start == step_start(now)):
            raise SunsplitError("it has no plan for that quarter of an hour")
        if not (session and session.run == asked.run and session.advice is advice):
            self._session = session = _Session(advice, task, asked)
        return session

    def _conclude(self, verdict: Verdict, now: datetime) -> None:
        session, self._session = self._session, None
        plan = session.plan(verdict, now) if session else None
        if session and plan and session.advice is self.adviser.advice:
            self.adviser.follow(plan)
        else:
            self.adviser.fall_back(now)


class _Session:
    """The member's program during one run of rounds."""

    def __init__(self, advice: Advice, task: Task, first: Round) -> None:
        # Only a site with a battery pays for loading cvxpy.
        from ...community.member import Member

        self.advice, self.run, self._task = advice, first.run, task
        self._answered = -1
        # The parent's steps end where ours do, which tells how much of the first is left for it.
        total_s = float(first.step_s.sum())
        step_s = np.full(len(task.buy), float(STEP_S))
        step_s[0] = total_s - STEP_S * (math.ceil(total_s / STEP_S) - 1)
        net_w = np.array(advice.steps.net.expected_w[: len(step_s)])
        battery, prices, limits = task.terms()
        self._member = Member(battery, task.soc_percent, net_w, step_s, prices, limits)

    def answer(self, asked: Round) -> Floats:
        from ...community.signals import Offer, Signal

        self._answered = -1
        offer = Offer(asked.price, asked.slope_per_kw, asked.around_w)
        grid_w = self._member.respond(Signal(asked.step_s, offer)).grid_w
        self._answered = asked.number
        return grid_w

    def plan(self, verdict: Verdict, now: datetime) -> SitePlan | None:
        """Return the plan behind the last answer, if that was agreed on and its step lasts."""
        steps = self.advice.steps
        if verdict != Verdict(self.run, self._answered, True):
            return None
        plan = self._member.plan(is_agreed=True) if steps.start == step_start(now) else None
        return self._task.message(plan, steps, [_AGREED], now) if plan else None
