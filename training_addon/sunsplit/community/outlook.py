"""A community's forecast from its members': algorithm 1 in section 4.2 of Nespoli's thesis."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError
from ..forecasting import QUANTILES, SCENARIOS, STEP_S, Forecast
from .hierarchy import Group
from .reconciliation import reconcile, sources

_LEAST_MISSES = 96
_WIDENING = (0.5, 2.0)


@dataclass(frozen=True)
class NetForecast:
    """All that a parent needs: expected net power, and scenarios made with `weather_draws`."""

    start_s: float
    net_w: Floats
    scenarios_w: Floats

    def __post_init__(self) -> None:
        if self.net_w.ndim != 1 or self.scenarios_w.shape != (SCENARIOS, self.net_w.size):
            raise SunsplitError(f"A forecast needs {SCENARIOS} scenarios of each of its steps.")
        if self.start_s % STEP_S or not np.isfinite(self.scenarios_w + self.net_w).all():
            raise SunsplitError("A forecast must start on a quarter-hour, and have no gaps.")

    @classmethod
    def of(cls, forecast: Forecast) -> Self:
        """Leave out what a site keeps to itself, its PV and its demand."""
        return cls(float(forecast.time_s[0]), forecast.net_w, forecast.net_scenarios_w)

    @property
    def quantiles_w(self) -> Floats:
        """A row for each of `QUANTILES`."""
        # With numpy's usual rule, the 10-90 % band of 50 scenarios would hold only 77 %.
        quantiles_w: Floats = np.quantile(self.scenarios_w, QUANTILES, axis=0, method="weibull")
        return quantiles_w

    def misses(self, truth_w: Floats) -> Floats:
        """Return the widening at which each step's band would just have held the truth, or NaN."""
        low_w, _, high_w = self.quantiles_w
        return band_misses(self.net_w, low_w, high_w, truth_w)

    def widened(self, factor: float) -> Self:
        """Stretch the scenarios around the mean. With one factor for all, they still add up."""
        around_w = factor * (self.scenarios_w - self.net_w)
        return type(self)(self.start_s, self.net_w, self.net_w + around_w)

    def shifted(self, shift_w: Floats) -> Self:
        """Move the mean, and every scenario with it."""
        return type(self)(self.start_s, self.net_w + shift_w, self.scenarios_w + shift_w)

    def over(self, start_s: float, steps: int) -> Self | None:
        """Return the steps from the one that holds `start_s`, or None unless all are here."""
        first = int((start_s - self.start_s) // STEP_S)
        if not 0 <= first <= len(self.net_w) - steps:
            return None
        kept = slice(first, first + steps)
        return type(self)(
            self.start_s + first * STEP_S, self.net_w[kept], self.scenarios_w[:, kept]
        )


def band_misses(net_w: Floats, low_w: Floats, high_w: Floats, truth_w: Floats) -> Floats:
    """Return each error as a multiple of the band's reach on that side."""
    reach_w = np.where(truth_w > net_w, high_w - net_w, net_w - low_w)
    misses: Floats = np.abs(truth_w - net_w) / reach_w.clip(1)
    return misses


def widening(misses: Floats) -> float:
    """Return the factor that past bands lacked, from the `misses` of the unwidened forecasts.

    Scenarios share only the clouds, and a hot day or a holiday also moves all homes together.
    """
    known = misses[np.isfinite(misses)]
    if len(known) < _LEAST_MISSES:
        return 1.0
    return float(np.clip(np.quantile(known, QUANTILES[-1] - QUANTILES[0]), *_WIDENING))


def add_up(
    tree: Group,
    forecasts: Mapping[str, NetForecast],
    start_s: float,
    steps: int,
    errors_w: Mapping[str, Floats] | None = None,
    other_loads: Collection[str] = (),
) -> dict[str, NetForecast]:
    """Return forecasts that add up in each scenario, around the means that `reconcile` gives.

    A member whose forecast doesn't cover the steps is left out of the result, and so is a group
    that needs it and has no forecast of its own.
    """
    cut = {name: each.over(start_s, steps) for name, each in forecasts.items()}
    base = {name: each for name, each in cut.items() if each}
    net_w = reconcile(
        tree, {name: each.net_w for name, each in base.items()}, errors_w, other_loads
    )
    around_w = {name: each.scenarios_w - each.net_w for name, each in base.items()}
    for name, parts in sources(tree, base, other_loads).items():
        around_w[name] = sum((around_w[part] for part in parts), np.zeros((SCENARIOS, steps)))
    first_s = start_s - start_s % STEP_S
    return {name: NetForecast(first_s, each, each + around_w[name]) for name, each in net_w.items()}
