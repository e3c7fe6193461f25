"""Compare the live sensors with the simulated roof."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from ..core.readings import Floats
from .meters import EVERY_S
from .sensors import DEMAND_POWER, FITTED_CAPACITY, PV_POWER, number
from .simulation.home import TRUE_DEMAND, TRUE_PV, Home
from .stack import Stack

UPDATES = 5
_AVERAGED_S = 10
_POWER_LIMIT = 0.1
_CAPACITY_LIMIT = 0.2  # different mixes of planes give nearly the same power


@dataclass(frozen=True)
class Sample:
    """What the sensors showed after one update."""

    time_s: float
    pv_w: float
    demand_w: float
    capacity_kwp: float


def watch(stack: Stack) -> list[Sample]:
    """Collect the sensors' next few updates."""
    samples: dict[float, Sample] = {}

    def has_enough() -> bool:
        time.sleep(1)
        states = stack.api.states()
        time_s = datetime.fromisoformat(states[PV_POWER]["last_reported"]).timestamp()
        values = (number(states[each]) for each in (PV_POWER, DEMAND_POWER, FITTED_CAPACITY))
        samples[time_s] = Sample(time_s, *values)
        return len(samples) >= UPDATES

    stack.wait_until(has_enough, f"{UPDATES} updates of {PV_POWER}")
    return list(samples.values())


def judge(home: Home, samples: Sequence[Sample]) -> bool:
    """Print the errors, and tell whether all are small."""
    ago_s = np.arange(0, _AVERAGED_S, 0.5) + EVERY_S / 2
    truths = [home.at(sample.time_s - ago_s) for sample in samples]
    true_pv_w = np.array([truth[TRUE_PV].mean() for truth in truths])
    true_demand_w = np.array([truth[TRUE_DEMAND].mean() for truth in truths])
    pv_w, demand_w, kwp = np.array([(s.pv_w, s.demand_w, s.capacity_kwp) for s in samples]).T
    # Both powers err by the same watts, so both are held against the PV that causes the error.
    allowed_kw = _POWER_LIMIT * true_pv_w.mean() / 1000
    verdicts = [
        compare("PV", "kW", pv_w / 1000, true_pv_w / 1000, allowed_kw),
        compare("Demand", "kW", demand_w / 1000, true_demand_w / 1000, allowed_kw),
        compare("Capacity", "kWp", kwp, np.array(home.total_kwp), _CAPACITY_LIMIT * home.total_kwp),
    ]
    return all(verdicts)


def compare(name: str, unit: str, shown: Floats, true: Floats, allowed: float) -> bool:
    """Print the mean absolute error, and tell whether it is allowed."""
    error = np.abs(shown - true).mean()
    is_small = bool(error <= allowed)
    print(
        f"{name:12}  sensor {shown.mean():.2f}, simulated {true.mean():.2f}, "
        f"error {error:.2f}, allowed {allowed:.2f} {unit}: {'ok' if is_small else 'TOO LARGE'}"
    )
    return is_small
