"""Clear, broken and overcast days. `clock_s` counts from the local midnight that began today."""

import numpy as np

from ...core.readings import DAY_S, Floats
from .chance import Chance

_HOUR_S = 3600


def overcast(chance: Chance, clock_s: Floats) -> Floats:
    """Return the share of the sky that is covered, which changes over hours and days."""
    days = chance.drift("days", clock_s / DAY_S - 0.5)
    fronts = chance.drift("fronts", clock_s / (4 * _HOUR_S))
    return np.clip(0.95 * days + 0.35 * fronts - 0.25, 0, 1)


def shade(chance: Chance, clock_s: Floats) -> Floats:
    """Return the share of the direct beam that clouds take away, from moment to moment."""
    field = (
        0.65 * chance.drift("banks", clock_s / 1700)
        + 0.27 * chance.drift("clouds", clock_s / 420)
        + 0.08 * chance.drift("wisps", clock_s / 70)
    )
    depth = (overcast(chance, clock_s) - field) / 0.05
    return np.asarray(1 / (1 + np.exp(-depth)))


def air_temperature_c(chance: Chance, clock_s: Floats) -> Floats:
    """Return a mild climate's temperature, which peaks at 15:00 and swings less under cloud."""
    swing = 7 - 4 * overcast(chance, clock_s)
    daily = np.cos(2 * np.pi * (clock_s - 15 * _HOUR_S) / DAY_S)
    return np.asarray(16 + 6 * chance.drift("air", clock_s / (2 * DAY_S)) + swing * daily)


def wind_m_per_s(chance: Chance, clock_s: Floats) -> Floats:
    """Return the wind that cools the panels. No sensor reports it."""
    return 0.5 + 3 * chance.drift("wind", clock_s / (3 * _HOUR_S))
