"""Widening or narrowing the learned bounds, by how often they have lately been missed."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Self

# A miss widens its side by this much, and the hits between two due misses take that back.
_GAIN = 0.04
_NARROWEST, _WIDEST = 0.6, 4.0


class Band(NamedTuple):
    """What a table says of one time. `is_blind` is 1 with no light to go by, as at night."""

    low_w: float
    middle_w: float
    high_w: float
    ceiling_w: float
    is_blind: float


class Correction(NamedTuple):
    """Factors on the distances from a band's middle to its ends."""

    below: float = 1.0
    above: float = 1.0

    def bounds(self, band: Sequence[float]) -> tuple[float, float]:
        """Return the ends of a `Band`, corrected and within what the plant can give."""
        low_w, middle_w, high_w, ceiling_w, is_blind = band
        low_w = 0.0 if is_blind else middle_w - self.below * (middle_w - low_w)
        high_w = high_w if is_blind else middle_w + self.above * (high_w - middle_w)
        return min(max(low_w, 0.0), ceiling_w), min(max(high_w, 0.0), ceiling_w)

    def after(
        self, low_w: float, high_w: float, power_w: float, confidence: float, weight: float
    ) -> Self:
        """Learn from one outcome. Those whose leads overlap share a `weight` of 1."""
        due, gain = (1 - confidence) / 2, _GAIN * weight
        below = self.below * math.exp(gain * ((power_w < low_w) - due))
        above = self.above * math.exp(gain * ((power_w > high_w) - due))
        return type(self)(
            min(max(below, _NARROWEST), _WIDEST), min(max(above, _NARROWEST), _WIDEST)
        )
