"""Prices on the steps of a plan."""

from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats
from .tree import Tree


@dataclass(frozen=True)
class Tariff:
    """The fields of `Prices`, with a price for each step and nothing left open."""

    buy: Floats
    sell: Floats
    stored: float = 0.0
    peak_per_kw: float = 0.0
    paid_peak_kw: float = 0.0

    @property
    def scale(self) -> float:
        """The highest price, by which a plan is the same in any currency."""
        return float(np.abs([self.buy, self.sell]).max()) or 1.0

    def bill(self, tree: Tree, grid_kw: Floats) -> float:
        """Return the expected cost of a power at each node."""
        price = np.where(grid_kw > 0, self.buy[tree.step], self.sell[tree.step])
        peak_kw = np.maximum(grid_kw - self.paid_peak_kw, 0)
        for node in range(1, len(peak_kw) if self.peak_per_kw else 0):
            peak_kw[node] = max(peak_kw[node], peak_kw[tree.parent[node]])
        peak_cost = self.peak_per_kw * tree.final_probability @ peak_kw
        return float(tree.weight_h @ (price * grid_kw) + peak_cost)
