"""All the checks, in order. They judge the last days, so a mended fault is soon forgotten."""

import numpy as np

from ..core.findings import Finding
from ..core.model import Model
from ..core.place import Place
from ..core.quantities import NET
from ..core.readings import DAY_S, Readings
from .daytime import misplaced_daylight
from .hours import Hours
from .roof import roof_problems
from .signs import reversed_signs
from .stuck import stuck_sensors
from .units import lux_as_irradiance, wrong_power_units

_RECENT_DAYS = 3


def find_problems(
    readings: Readings, place: Place, model: Model | None, now_s: float = -np.inf
) -> tuple[Finding, ...]:
    """Say what is wrong at the end of a history. `model` is what was learned from it, if any.

    `now_s` is given for a history that should reach the present.
    """
    if not len(readings):
        return ()
    end_s = readings.time_s[-1] + readings.duration_s[-1]
    hours = Hours.of(readings, place)
    recent = hours.before(end_s, _RECENT_DAYS)
    # An input gets one finding, the first: what follows from it would only mislead.
    found: dict[str | None, Finding] = {}
    for finding in (*lux_as_irradiance(recent), *stuck_sensors(readings, hours, now_s)):
        found.setdefault(finding.column, finding)
    for finding in _misreadings(recent, set(found)):
        found.setdefault(finding.column, finding)
    if model and not any(each.column == NET or each.spoils_model for each in found.values()):
        return (*found.values(), *roof_problems(hours, model))
    return tuple(found.values())


def since_last_fault(readings: Readings, place: Place) -> Readings:
    """Leave out the past up to the end of the last fault that would spoil a model.

    A sensor that is mended at its source keeps its wrong values in the recorder.
    """
    if not len(readings):
        return readings
    hours = Hours.of(readings, place)
    for end_s in np.arange(readings.time_s[-1], readings.time_s[0], -DAY_S):
        days = hours.before(end_s, _RECENT_DAYS)
        if any(each.spoils_model for each in _misreadings(days, set())):
            # The days that hold both good and bad readings show no fault.
            return readings[readings.time_s > end_s + DAY_S]
    return readings


def _misreadings(hours: Hours, faulty: set[str | None]) -> list[Finding]:
    units = list(wrong_power_units(hours))
    # Under the wrong sun, nothing can be said of signs.
    if misplaced := misplaced_daylight(hours, faulty):
        return [misplaced, *units]
    return [*units, *reversed_signs(hours)]
