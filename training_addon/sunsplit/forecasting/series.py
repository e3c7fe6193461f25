"""What goes into a forecast, and what comes out."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..core.estimator import Estimates
from ..core.readings import Floats, Indices, Mask, Readings

STEP_S = 900
MOST_STEPS = 49 * 4
QUANTILES = (0.1, 0.5, 0.9)
SCENARIOS = 50


@dataclass(frozen=True)
class Split:
    """Estimated PV and demand as means over rows of any length, in time order. NaN is a gap."""

    time_s: Floats
    duration_s: Floats
    pv_w: Floats
    demand_w: Floats

    @classmethod
    def of(cls, readings: Readings, estimates: Estimates) -> Self:
        """Pair readings with their estimates. Demand minus PV is the meter without a battery."""
        demand_w = readings.balance_w() + estimates.pv_w
        return cls(readings.time_s, readings.duration_s, estimates.pv_w, demand_w)

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Mask | Indices) -> Self:
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})


def _nothing() -> Floats:
    return np.empty(0)


@dataclass(frozen=True)
class Weather:
    """Forecast weather, in arrays of one length, NaN where unknown. `Weather()` is no forecast.

    A row holds from its time to the next row's, and for at most 3 hours. Irradiance is global
    horizontal, and takes the place of cloud cover where both are known.
    """

    time_s: Floats = field(default_factory=_nothing)
    cloud_percent: Floats = field(default_factory=_nothing)
    temp_c: Floats = field(default_factory=_nothing)
    ghi_wm2: Floats = field(default_factory=_nothing)

    def __post_init__(self) -> None:
        if any(len(values) != len(self.time_s) for values in vars(self).values()):
            raise ValueError("the arrays of a weather forecast differ in length")


@dataclass(frozen=True)
class Forecast:
    """Means over steps of `STEP_S`. Net is demand minus PV: the meter without a battery.

    `pv_w`, `demand_w` and `net_w` are expected values. The quantiles have a row for each of
    `QUANTILES`. The scenarios are equally likely rows, and row i of PV goes with row i of demand.
    `reason` is a sentence on which forecasters were chosen.
    """

    time_s: Floats
    pv_w: Floats
    demand_w: Floats
    net_w: Floats
    pv_quantiles_w: Floats
    demand_quantiles_w: Floats
    net_quantiles_w: Floats
    pv_scenarios_w: Floats
    demand_scenarios_w: Floats
    reason: str

    @property
    def net_scenarios_w(self) -> Floats:
        """Scenarios by steps."""
        return self.demand_scenarios_w - self.pv_scenarios_w
