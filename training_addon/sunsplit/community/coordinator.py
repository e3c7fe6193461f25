"""The parent's side of coordination: a state machine that is fed with each round's answers."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..control import Limits, Prices
from ..control.planning import checked_series
from ..core.readings import Floats
from ..errors import SunsplitError
from .hierarchy import Group
from .network import Network, Voltage
from .pricing import Pricing
from .signals import Answer, Offer, Signal, is_series
from .warm_start import WarmStart

_NOISE_KW = 1e-3
_MOST_W = 1e9


@dataclass(frozen=True)
class Outcome:
    """How coordination ended. Each member passes `is_agreed` to its `Member.plan`.

    `grid_w` is the power that members then plan, on the coordinator's `step_s`. `silent` names
    those that gave no usable answer. `warm_start.after(900)` suits the next quarter hour.
    """

    is_agreed: bool
    rounds: int
    grid_w: Mapping[str, Floats] = field(default_factory=dict)
    silent: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    warm_start: WarmStart | None = None


class Coordinator:
    """Send each member its entry of `signals`, and `advance` with the answers, until an outcome."""

    def __init__(
        self,
        community: Group,
        step_s: Floats,
        prices: Prices,
        limits: Mapping[str, Limits] | None = None,
        voltages: Sequence[Voltage] = (),
        *,
        most_rounds: int = 150,
        time_limit_s: float = math.inf,
        warm_start: WarmStart | None = None,
    ) -> None:
        """Take the length of every step of the horizon, and `limits` by the name of a group."""
        self._members = community.all_members
        if not self._members:
            raise SunsplitError(f"{community.name!r} has no members")
        if prices.peak_per_kw:
            raise SunsplitError("a community cannot plan for a price on peaks: set an import limit")
        self._network = Network.of(community, limits or {}, voltages)
        *_, buy, sell = checked_series(np.zeros(np.size(step_s)), step_s, prices)
        self._tariff = buy, sell
        self._most_rounds, self._time_limit_s = most_rounds, time_limit_s
        self._warm_start = warm_start
        self._own_w: dict[str, Floats] = {}
        self._pricing: Pricing | None = None
        self.step_s: Floats = np.asarray(step_s, dtype=float)
        self.rounds = 0
        self.signals = dict.fromkeys(self._members, Signal(self.step_s))
        self.outcome: Outcome | None = None

    def advance(self, answers: Mapping[str, Answer], elapsed_s: float = 0.0) -> Outcome | None:
        """End a round, `elapsed_s` after the first began. A member left out has dropped out."""
        if self.outcome is None:
            self.rounds += 1
            self.outcome = self._judge(answers, elapsed_s)
            self.signals = self._offers()
        return self.outcome

    def _judge(self, answers: Mapping[str, Answer], elapsed_s: float) -> Outcome | None:
        given_w = {
            name: answer.grid_w
            for name, answer in answers.items()
            if name in self.signals
            and is_series(answer.grid_w, len(self.step_s))
            and np.abs(answer.grid_w).max() < _MOST_W
        }
        self._own_w = self._own_w or given_w
        if silent := tuple(name for name in self.signals if name not in given_w):
            return self._fallback(f"No answer came from {', '.join(silent)}", silent)
        grid_w = self._own_w | given_w
        grid_kw = np.array([grid_w[name] for name in self._members]) / 1000
        if self._pricing is None:
            self.signals = {
                name: each for name, each in self.signals.items() if answers[name].is_flexible
            }
            self._pricing = self._first_pricing(grid_kw)
            is_done = not self.signals
        else:
            is_done = self._pricing.update(grid_kw)
        if elapsed_s > self._time_limit_s:
            return self._fallback(f"No plan was agreed in {self._time_limit_s:g} s")
        if is_done:
            warm_start = WarmStart(
                np.cumsum(self.step_s),
                dict(zip(self._network.names, self._pricing.row_price, strict=True)),
                dict(zip(self._members, grid_kw, strict=True)),
            )
            return Outcome(True, self.rounds, grid_w, (), self._passed_limits(grid_kw), warm_start)
        if self.rounds >= self._most_rounds:
            return self._fallback(f"No plan was agreed in {self.rounds} rounds")
        return None

    def _first_pricing(self, own_kw: Floats) -> Pricing:
        is_flexible = np.array([name in self.signals for name in self._members])
        pricing = Pricing(self._network, self.step_s / 3600, self._tariff, own_kw, is_flexible)
        if warm := self._warm_start:
            kept_kw = {name: kw for name, kw in warm.grid_kw.items() if name in self.signals}
            pricing.around_kw = warm.laid_over(own_kw, self._members, kept_kw, self.step_s)
            pricing.row_price = warm.laid_over(
                pricing.row_price, self._network.names, warm.prices, self.step_s
            )
        return pricing

    def _offers(self) -> dict[str, Signal]:
        if self.outcome or not self._pricing:
            return {}
        offers = map(Offer, *self._pricing.offers(), 1000 * self._pricing.around_kw)
        return {
            name: Signal(self.step_s, offer)
            for name, offer in zip(self._members, offers, strict=True)
            if name in self.signals
        }

    def _fallback(self, cause: str, silent: tuple[str, ...] = ()) -> Outcome:
        warnings: tuple[str, ...] = (f"{cause}, so each member follows its own plan.",)
        if len(self._own_w) == len(self._members):
            own_w = np.array([self._own_w[name] for name in self._members])
            warnings += self._passed_limits(own_w / 1000)
        return Outcome(False, self.rounds, self._own_w, silent, warnings)

    def _passed_limits(self, grid_kw: Floats) -> tuple[str, ...]:
        excess_kw = self._network.excess_kw(grid_kw).max(axis=1)
        return tuple(
            f"The plans pass the {name}, by up to {1000 * kw:.0f} W."
            for name, kw in zip(self._network.names, excess_kw, strict=True)
            if kw > _NOISE_KW
        )
