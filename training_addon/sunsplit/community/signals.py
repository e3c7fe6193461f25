"""All that crosses between a member and its parent: planned power and prices."""

from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError


@dataclass(frozen=True)
class Offer:
    """The price of a kWh at the member's meter in each step, either way.

    It holds at `around_w`, and rises by `slope_per_kw` for each kW of import above that.
    """

    price: Floats
    slope_per_kw: Floats
    around_w: Floats


@dataclass(frozen=True)
class Signal:
    """A parent's question. Without an offer, it asks for the member's own plan.

    `step_s` is the length of each step. Parent and member must agree on when the first begins.
    """

    step_s: Floats
    offer: Offer | None = None

    def __post_init__(self) -> None:
        """Refuse what no member could answer."""
        offer = self.offer
        terms = [offer.slope_per_kw, offer.price, offer.around_w] if offer else []
        if np.ndim(self.step_s) != 1 or not len(self.step_s):
            raise SunsplitError("a signal needs at least one step")
        if not all(is_series(each, len(self.step_s)) for each in (self.step_s, *terms)):
            raise SunsplitError("a signal needs a number for every step")
        if np.min([self.step_s, *terms[:1]]) <= 0:
            raise SunsplitError("a signal's steps and slopes must be above zero")


@dataclass(frozen=True)
class Answer:
    """The planned power at the member's meter. One that is not flexible is not asked again."""

    grid_w: Floats
    is_flexible: bool


def is_series(values: Floats, count: int) -> bool:
    """Tell whether there is a finite number for each of `count` steps."""
    return np.shape(values) == (count,) and bool(np.isfinite(values).all())
