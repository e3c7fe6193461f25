"""What the household uses."""

from dataclasses import dataclass

import numpy as np

from ...core.readings import DAY_S, Floats
from .chance import Chance


@dataclass(frozen=True)
class Habit:
    """A programme of (minutes, watts) that, on a share of days, starts between two hours."""

    name: str
    share_of_days: float
    hours: tuple[float, float]
    programme: tuple[tuple[float, float], ...]

    def power_w(self, chance: Chance, clock_s: Floats) -> Floats:
        """Return its power. Every programme ends before midnight."""
        day, (earliest, latest) = clock_s / DAY_S, self.hours
        start_min = 60 * (earliest + (latest - earliest) * chance.at(f"{self.name} start", day))
        minutes, watts = zip(*self.programme, strict=True)
        stage = np.searchsorted(np.cumsum([0, *minutes]), clock_s % DAY_S / 60 - start_min)
        is_used = chance.at(self.name, day) < self.share_of_days
        return np.asarray(np.array([0.0, *watts, 0.0])[stage] * is_used)


_HABITS = (
    Habit("water heater", 1.0, (4, 5.5), ((70, 1100),)),
    Habit("breakfast", 0.95, (6.5, 8), ((4, 2000), (3, 60), (4, 900))),
    Habit("washing", 0.55, (8, 15), ((8, 150), (20, 2050), (55, 180), (12, 520))),
    Habit("coffee", 0.7, (9, 11), ((3, 1400),)),
    Habit("vacuum cleaner", 0.3, (9, 17), ((25, 850),)),
    Habit("computer", 0.6, (8, 10), ((420, 130),)),
    Habit("lunch", 0.65, (11.5, 13), ((9, 1900), (18, 850))),
    Habit("tea", 0.7, (15, 17), ((4, 2000),)),
    Habit("dinner", 0.9, (17.5, 19.2), ((14, 2700), (28, 1150), (10, 400))),
    Habit("lights", 1.0, (18, 19.5), ((240, 190),)),
    Habit("television", 0.85, (19, 21), ((150, 120),)),
    Habit("dishwasher", 0.75, (20, 22), ((15, 1900), (40, 90), (14, 1900), (20, 30))),
)


def demand_w(chance: Chance, clock_s: Floats) -> Floats:
    """Add standby, a cycling fridge and the day's habits."""
    standby = 170 + 70 * chance.drift("standby", clock_s / 2400)
    fridge = 95.0 * ((clock_s + 900 * chance.drift("fridge", clock_s / 7200)) % 2900 < 1100)
    habits = np.sum([habit.power_w(chance, clock_s) for habit in _HABITS], axis=0)
    return np.asarray(standby + fridge + habits)
