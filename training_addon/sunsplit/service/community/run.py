"""One run of rounds, as the parent sees it. Importing this loads cvxpy."""

import secrets
from collections.abc import Callable, Collection, Mapping
from datetime import datetime, timedelta

import numpy as np

from ...community.coordinator import Coordinator, Outcome
from ...community.signals import Answer
from ...community.warm_start import WarmStart
from ...control import Prices
from ...core.community_forecast import Coordination, CoordinationState
from ...core.community_setup import CommunitySetup
from ..plans import rounded, step_lengths_s, step_prices
from ..schedule import is_recent, step_start
from .layout import Layout
from .messages import Forecast, Reply, Round, SignalBody, Verdict

# Since the last answer of anyone: a trainer with many members answers for one after another.
ANSWER_WITHIN = timedelta(seconds=60)
AGREE_WITHIN = timedelta(minutes=8)
_MOST_STEPS = 96
_FEWEST_STEPS = 32


class Run:
    """`result` is None while it goes on. `grid_w` is what each member plans, step by step."""

    def __init__(
        self,
        setup: CommunitySetup,
        offers: Mapping[str, Forecast],
        fixed: Collection[str],
        warm: WarmStart | None,
        send: Callable[[str, SignalBody], None],
        now: datetime,
    ) -> None:
        """Take at least one offer, each with steps. `fixed` members keep their own plans."""
        self._id, self._send = secrets.token_hex(8), send
        self._names = {member.site_id: member.name for member in setup.members}
        self._start, self._begun_at, self._heard_at = step_start(now), now, now
        self._answers: dict[str, Answer] = {}
        self._warm_start: WarmStart | None = None
        self.result: Coordination | None = None
        self.dropped_out: tuple[str, ...] = ()
        most = min(_MOST_STEPS, *(len(offer.net_w) for offer in offers.values()))
        buy, sell = step_prices(setup.prices, self._start, most, now)
        # A plan that ends soon is taken as it is, or it would cut everyone's short.
        least = max(min(len(buy), _FEWEST_STEPS), 1)
        self.batteries = [
            key for key in offers if len(offers[key].grid_w) >= least and key not in fixed
        ]
        count = min([len(buy) or most, *(len(offers[key].grid_w) for key in self.batteries)])
        self.grid_w = {
            key: np.append(offer.grid_w, offer.net_w[len(offer.grid_w) :])[:count]
            for key, offer in offers.items()
        }
        if not (self.batteries and buy):
            why = "The community has no price" if self.batteries else "No battery has a plan"
            self._end(CoordinationState.IDLE, f"{why} for this quarter of an hour.", 0)
            return
        layout, step_s = Layout.of(setup, offers), step_lengths_s(self._start, count, now).round()
        prices = Prices(np.array(buy[:count]), np.array(sell[:count]))
        self._coordinator = Coordinator(
            layout.tree, step_s, prices, layout.limits, layout.voltages, warm_start=warm
        )
        # The first round asks for the own plans, which came with the forecasts.
        self._answers = {
            key: Answer(own_w, key in self.batteries) for key, own_w in self.grid_w.items()
        }
        self._advance(now)

    def warm_start_at(self, now: datetime) -> WarmStart | None:
        """Return what was agreed, as a start for a run that begins now."""
        warm = self._warm_start
        return warm.after((now - self._begun_at).total_seconds()) if warm else None

    def hear(self, site_id: str, reply: Reply, now: datetime) -> None:
        """Take note of an answer, unless it is to another round."""
        if self.result or (reply.run, reply.number) != (self._id, self._coordinator.rounds):
            return
        if site_id in self._coordinator.signals and site_id not in self._answers:
            self._answers[site_id], self._heard_at = Answer(reply.grid_w, True), now

    def work(self, now: datetime) -> bool:
        """End the round if all have answered or time is up, and tell whether either was so."""
        if self.result:
            return False
        if step_start(now) != self._start or now - self._begun_at > AGREE_WITHIN:
            detail = "No plan was agreed in time, so each member follows its own."
            self._end(CoordinationState.TIMED_OUT, detail, self._coordinator.rounds)
            return True
        is_complete = len(self._answers) == len(self._coordinator.signals)
        if is_due := is_complete or not is_recent(self._heard_at, now, ANSWER_WITHIN):
            self._advance(now)
        return is_due

    def _advance(self, now: datetime) -> None:
        coordinator, number = self._coordinator, self._coordinator.rounds
        if outcome := coordinator.advance(self._answers):
            self._conclude(outcome, number)
            return
        self._answers, self._heard_at = {}, now
        for site_id, signal in coordinator.signals.items():
            if offer := signal.offer:
                terms = signal.step_s, offer.price, offer.slope_per_kw, offer.around_w
                self._send(site_id, Round(self._id, coordinator.rounds, self._start, *terms))

    def _conclude(self, outcome: Outcome, rounds: int) -> None:
        if outcome.is_agreed:
            self._warm_start = outcome.warm_start
            self.grid_w |= {key: outcome.grid_w[key] for key in self.batteries}
            self._end(CoordinationState.CONVERGED, " ".join(outcome.warnings), rounds)
        elif outcome.silent:
            self.dropped_out = outcome.silent
            names = ", ".join(self._names[site_id] for site_id in outcome.silent)
            cause = f"No answer came from {names}, so each member follows its own plan."
            detail = " ".join([cause, *outcome.warnings[1:]])
            self._end(CoordinationState.DROPPED_OUT, detail, rounds)
        else:
            self._end(CoordinationState.TIMED_OUT, " ".join(outcome.warnings), rounds)

    def _end(self, state: CoordinationState, detail: str, rounds: int) -> None:
        is_agreed = state is CoordinationState.CONVERGED
        total_w = rounded(np.sum(list(self.grid_w.values()), axis=0)) if is_agreed else ()
        self.result = Coordination(state, detail, rounds, total_w)
        for site_id in self.batteries:
            self._send(site_id, Verdict(self._id, rounds, is_agreed))
