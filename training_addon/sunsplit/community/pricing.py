"""The parents' steps of hierarchical ADMM (Nespoli and Medici 2018, equations 11 to 14).

Each row of the network has a price, and a member is offered the weighted sum of those above it.
"""

import numpy as np
from numpy.typing import NDArray

from ..core.readings import Floats
from .network import Network

_SLOPE = 0.3  # in highest prices, for a member's typical power
_RELAXATION = 1.5
_TOLERANCE = 0.0003  # of the members' energy at the highest price
_MARGIN = 0.0005  # of a limit: ADMM comes from outside, so it aims a little inside
# Prices swing on long after the plans have settled, and the longer the more limits there are.
# So in later rounds the tolerance grows, and so does the margin of a limit that is still passed.
_PATIENT_ROUNDS = 15
_EASING = 1.2
_MOST_TOLERANCE = 0.002
_MOST_MARGIN = 0.004
_CAP = 5.0  # in highest prices: a limit is given up rather than paid more for
_SLACK_SHARE = 0.05
_GROWTH = 1.3
_MOST_SHARE = 30.0
_NOISE_KW = 1e-3


class Pricing:
    """Arrays are members or rows, by steps, in kW."""

    def __init__(
        self,
        network: Network,
        hours: Floats,
        tariff: tuple[Floats, Floats],
        own_kw: Floats,
        is_flexible: NDArray[np.bool_],
    ) -> None:
        """Start from the members' own plans, and the buying and selling prices."""
        self._network, self._hours, self._is_flexible = network, hours, is_flexible
        buy, sell = tariff
        self._scale = float(np.abs(tariff).max()) or 1.0
        # Where selling pays more, the bill is concave. One side's price is an upper bound of it.
        side = np.where(own_kw.sum(axis=0) > 0, buy, sell)
        self._buy, self._sell = np.zeros((2, len(network.names), len(hours)))
        self._buy[0], self._sell[0] = np.where(sell > buy, side, (buy, sell))
        self._typical_kw = max(float(np.abs(own_kw).mean(axis=0) @ hours / hours.sum()), 0.3)
        # It must match the slopes in `offers`, or a row of unequal weights swings for ever.
        self._reach = np.maximum((np.abs(network.weights) @ is_flexible)[:, None], 1e-6)
        self._margin = np.full(self._buy.shape, _MARGIN)
        self._aim_inside()
        self._was_capped = np.zeros(self._buy.shape, dtype=bool)
        self._share = np.full(self._buy.shape, _SLACK_SHARE)
        self._share[0] = 1
        self._rounds, self._tolerance = 0, _TOLERANCE
        self.around_kw = own_kw
        self.row_price = (self._buy + self._sell) / 2

    def offers(self) -> tuple[Floats, Floats]:
        """Return each member's prices and their slopes."""
        weights = self._network.weights
        return weights.T @ self.row_price, np.abs(weights.T) @ self._slope

    def update(self, grid_kw: Floats) -> bool:
        """Move the prices after a round of answers, and tell whether these are good enough."""
        weights, moved_kw = self._network.weights, grid_kw - self.around_kw
        rate = self._slope / self._reach
        row_price = self._priced(weights @ (grid_kw + moved_kw), rate)
        # At these prices, each answer is exactly the member's best.
        error = weights.T @ (row_price - self.row_price) - self.offers()[1] * moved_kw
        doubt = self._typical_kw * np.abs(error[self._is_flexible]).sum(axis=0)
        gap = (doubt + self._regret(weights @ grid_kw, row_price)) @ self._hours
        allowed = (
            self._tolerance * self._scale * self._typical_kw * len(grid_kw) * self._hours.sum()
        )
        surcharge = np.abs(row_price - row_price.clip(self._sell, self._buy))
        is_passed = self._network.excess_kw(grid_kw) > _NOISE_KW
        # A price at its cap swings below it, and its limit is out of reach all the same.
        self._was_capped |= surcharge >= 0.999 * _CAP * self._scale
        is_passed &= ~self._was_capped | (surcharge < _CAP * self._scale / 2)

        self._rounds += 1
        if self._rounds > _PATIENT_ROUNDS:
            # Members shift a small excess from step to step, unless all priced steps press.
            is_passed |= is_passed.any(axis=1, keepdims=True) & (surcharge > 0) & ~self._was_capped
            self._tolerance = min(_EASING * self._tolerance, _MOST_TOLERANCE)
            self._margin[is_passed] = (2 * self._margin[is_passed]).clip(max=_MOST_MARGIN)
            self._aim_inside()
        self.around_kw = self.around_kw + _RELAXATION * moved_kw
        self.row_price = self.row_price + _RELAXATION * (row_price - self.row_price)
        # A slack limit should not slow the members, and one that stays passed must press harder.
        resting = np.where(surcharge > 0, 1, _SLACK_SHARE)
        resting[0] = 1
        self._share = np.where(
            is_passed,
            (self._share * _GROWTH).clip(1, _MOST_SHARE),
            np.maximum(self._share / _GROWTH, resting),
        )
        return bool(gap <= allowed and not is_passed.any())

    def _aim_inside(self) -> None:
        lowest, highest = self._network.lowest_kw, self._network.highest_kw
        self._lowest = lowest * (1 + self._margin * np.sign(lowest))
        self._highest = highest * (1 - self._margin * np.sign(highest))

    @property
    def _slope(self) -> Floats:
        return np.asarray(self._share * _SLOPE * self._scale / self._typical_kw)

    def _priced(self, sums_kw: Floats, rate: Floats) -> Floats:
        """Take the proximal step of each row's bill and bounds, in terms of its price."""

        def towards(aim_kw: Floats | float) -> Floats:
            return self.row_price + rate * (sums_kw - aim_kw)

        price = towards(0).clip(self._sell, self._buy)
        price = price.clip(towards(self._highest), towards(self._lowest))
        return np.asarray(
            price.clip(self._sell - _CAP * self._scale, self._buy + _CAP * self._scale)
        )

    def _regret(self, sums_kw: Floats, row_price: Floats) -> Floats:
        """Return what the rows lose in each step, against their best power at these prices."""

        def loss(power_kw: Floats) -> Floats:
            bill = np.maximum(self._buy * power_kw, self._sell * power_kw)
            return np.asarray(bill - row_price * power_kw)

        best_kw = np.where(row_price > self._buy, np.maximum(self._highest, sums_kw), 0)
        best_kw = np.where(row_price < self._sell, np.minimum(self._lowest, sums_kw), best_kw)
        return np.asarray(np.abs(loss(sums_kw) - loss(best_kw)).sum(axis=0))
