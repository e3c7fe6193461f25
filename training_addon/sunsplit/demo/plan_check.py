"""Check that a forecast and a plan arrive, and that the battery follows through the blueprint."""

import time
from dataclasses import dataclass

import numpy as np

from ..core.quantities import BATTERY, NET
from .sensors import ADVISED_POWER, FORECAST_TODAY, FORECAST_TOMORROW, MEASUREMENTS, number
from .simulation.home import Home
from .stack import Stack

# The blueprint adjusts every 10 s, to readings that are up to 2 s old, and is obeyed within 2 s.
LAG_S = 16
LIMIT_W = 100


@dataclass(frozen=True)
class Following:
    """What the sensors showed at one time."""

    time_s: float
    today_kwh: float
    tomorrow_kwh: float
    lowest_w: float
    highest_w: float
    battery_w: float


def look(stack: Stack) -> Following:
    """Read the forecast, the plan's bounds and the battery's own meter."""
    states = stack.api.states()
    advice = states[ADVISED_POWER]
    number(advice)
    return Following(
        time.time(),
        number(states[FORECAST_TODAY]),
        number(states[FORECAST_TOMORROW]),
        advice["attributes"]["lowest_w"],
        advice["attributes"]["highest_w"],
        number(states[MEASUREMENTS[BATTERY].entity_id]),
    )


def judge_following(home: Home, seen: Following) -> bool:
    """Print what arrived, and tell whether the battery stores the surplus as the plan allows."""
    has_sun = min(seen.today_kwh, seen.tomorrow_kwh) > 0
    print(
        f"Forecast      {seen.today_kwh:.1f} kWh to come today, "
        f"{seen.tomorrow_kwh:.1f} kWh tomorrow: {'ok' if has_sun else 'NO SUN'}"
    )
    net_w = home.at(seen.time_s - np.arange(0, LAG_S, 0.25))[NET]
    wanted_w = net_w.clip(seen.lowest_w, seen.highest_w)
    # The tariff makes this the hour to charge, so a battery that was never told cannot pass.
    is_charging = seen.battery_w < -LIMIT_W
    follows = is_charging and bool(np.abs(wanted_w - seen.battery_w).min() <= LIMIT_W)
    print(
        f"Battery       at {seen.battery_w:.0f} W, asked for {wanted_w.min():.0f} to "
        f"{wanted_w.max():.0f} W: {'ok' if follows else 'NOT FOLLOWING'}"
    )
    return has_sun and follows
