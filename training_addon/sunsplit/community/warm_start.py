"""What one coordination hands to the next, which then needs fewer rounds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..core.readings import Floats


@dataclass(frozen=True)
class WarmStart:
    """The agreed prices by row of the network, and powers by member, in steps ending at `end_s`."""

    end_s: Floats
    prices: Mapping[str, Floats]
    grid_kw: Mapping[str, Floats]

    def after(self, elapsed_s: float) -> "WarmStart":
        """Return the same for a horizon that begins this much later."""
        return replace(self, end_s=self.end_s - elapsed_s)

    def laid_over(
        self, cold: Floats, names: Sequence[str], kept: Mapping[str, Floats], step_s: Floats
    ) -> Floats:
        """Return `cold`, with the `kept` values for the names and times that these cover."""
        before = np.searchsorted(self.end_s, np.cumsum(step_s) - step_s / 2)
        is_covered = before < len(self.end_s)
        warm = cold.copy()
        for row, name in zip(warm, names, strict=True):
            if name in kept:
                row[is_covered] = kept[name][before[is_covered]]
        return warm
