"""How bounds are scored (eq. 11 and 12), and the fixed band that they are compared with."""

from typing import NamedTuple

import numpy as np

from sunsplit.core.readings import Floats, Mask


class Outcomes(NamedTuple):
    """A row for each time. `last_w` is the power a horizon earlier."""

    low_w: Floats
    high_w: Floats
    true_w: Floats
    last_w: Floats

    def where(self, rows: Mask) -> "Outcomes":
        """Keep those of `rows` whose power is known, then and a horizon earlier."""
        known = rows & np.isfinite(self.true_w + self.last_w)
        return Outcomes(*(column[known] for column in self))

    @property
    def covered(self) -> float:
        """In %. A row without bounds is a miss."""
        return 100 * float(np.mean((self.low_w <= self.true_w) & (self.true_w <= self.high_w)))

    @property
    def width_w(self) -> float:
        """The mean width."""
        return float(np.nanmean(self.high_w - self.low_w))

    def fixed_width_w(self, lowest_w: float = -np.inf, highest_w: float = np.inf) -> float:
        """Return the mean width of a band around `last_w`, given our coverage with hindsight."""
        half_w = np.quantile(np.abs(self.true_w - self.last_w), self.covered / 100)
        low_w, high_w = np.clip([self.last_w - half_w, self.last_w + half_w], lowest_w, highest_w)
        return float(np.mean(high_w - low_w))


def later(values: Floats, rows: int) -> Floats:
    """Move values to the row that they speak of."""
    return np.concatenate([np.full(rows, np.nan), values[:-rows]])


def together(parts: list[Outcomes]) -> Outcomes:
    """Join the outcomes of several sensors."""
    return Outcomes(*map(np.concatenate, zip(*parts, strict=True)))
