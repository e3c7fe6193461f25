"""Check that the next-minute bounds and the firm surplus arrive, and make sense."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from itertools import chain

import numpy as np

from .sensors import BOUNDS_AHEAD, FIRM_SURPLUS, PV_POWER, number
from .simulation.home import TRUE_DEMAND, TRUE_PV, Home
from .stack import Stack

_SLACK = 0.1  # of PV: as far as its estimate may be off
_LAST_S = np.arange(-15.0, 1)


@dataclass(frozen=True)
class Ahead:
    """What the sensors showed at one time. `bounds_w` is keyed by the minutes ahead."""

    time_s: float
    bounds_w: Mapping[int, tuple[float, float]]
    firm_w: float


def look_ahead(stack: Stack) -> Ahead:
    """Wait for the sensors, and read them."""
    wanted = (FIRM_SURPLUS, *chain(*BOUNDS_AHEAD.values()))

    def have_values() -> bool:
        states = stack.api.states()
        return all(
            each in states and states[each]["state"] not in ("unknown", "unavailable")
            for each in wanted
        )

    stack.wait_until(have_values, "the next-minute bounds and the firm surplus")
    states = stack.api.states()
    bounds_w = {
        minutes: (number(states[low]), number(states[high]))
        for minutes, (low, high) in BOUNDS_AHEAD.items()
    }
    time_s = datetime.fromisoformat(states[PV_POWER]["last_reported"]).timestamp()
    return Ahead(time_s, bounds_w, number(states[FIRM_SURPLUS]))


def judge_next_minutes(home: Home, seen: Ahead) -> bool:
    """Print the sensors beside the simulation, and tell whether they agree.

    One moment cannot test a 95 % band, so the bounds need only lie around the present PV.
    """
    now = home.at(seen.time_s + _LAST_S)
    pv_w, verdicts = now[TRUE_PV], []
    slack_w = _SLACK * pv_w.mean()

    def say(name: str, shown: str, true_w: float, is_right: bool) -> None:
        verdict = "ok" if is_right else "WRONG"
        print(f"{name:12}  sensor {shown}, simulated now {true_w / 1000:.2f} kW: {verdict}")
        verdicts.append(is_right)

    for minutes, (low_w, high_w) in seen.bounds_w.items():
        is_around = low_w - slack_w <= pv_w.max() and pv_w.min() <= high_w + slack_w
        shown = f"{low_w / 1000:.2f} to {high_w / 1000:.2f}"
        say(f"PV in {minutes} min", shown, pv_w.mean(), is_around and 0 <= low_w < high_w)
    surplus_w = max((pv_w - now[TRUE_DEMAND]).max(), 0)
    is_right = 0 <= seen.firm_w <= surplus_w + slack_w
    say("Firm surplus", f"{seen.firm_w / 1000:.2f}", surplus_w, is_right)
    return all(verdicts)
