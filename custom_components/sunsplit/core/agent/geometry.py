"""The set of requests (eq. 13), and where fading sunlight moves one (eq. 14 to 16)."""

import math
from enum import StrEnum
from typing import NamedTuple

from .setup import AgentSetup

# A point on the edge must still be in the set once it is written with one decimal.
TOLERANCE_VA = 0.1


class Point(NamedTuple):
    """Active and reactive power."""

    p_w: float
    q_var: float


class Reason(StrEnum):
    """A limit of the set that a request breaks."""

    NEGATIVE_POWER = "negative_power"
    ABOVE_AVAILABLE = "above_available"
    ABOVE_RATING = "above_rating"
    LOW_POWER_FACTOR = "low_power_factor"


def broken_limits(setup: AgentSetup, high_w: float, request: Point) -> tuple[Reason, ...]:
    """Say why a request is outside the set. The origin is inside, whatever the power factor."""
    p_w, q_var = request
    beyond_var = abs(q_var) - setup.var_per_w * abs(p_w)
    distances_va = {
        Reason.NEGATIVE_POWER: -p_w,
        Reason.ABOVE_AVAILABLE: p_w - high_w,
        Reason.ABOVE_RATING: math.hypot(p_w, q_var) - setup.rated_va,
        Reason.LOW_POWER_FACTOR: beyond_var * setup.min_power_factor,
    }
    return tuple(reason for reason, distance in distances_va.items() if distance > TOLERANCE_VA)


def nearest(setup: AgentSetup, high_w: float, request: Point) -> Point:
    """Return the point of the set that is closest to a request."""
    rated_va, factor, slope = setup.rated_va, setup.min_power_factor, setup.var_per_w
    # The set is symmetric in Q. Its upper half ends in a slope, an arc and an upright side.
    p_w, q_var = request.p_w, abs(request.q_var)
    side_w = min(high_w, rated_va)
    side_var = min(slope * side_w, math.sqrt(rated_va**2 - side_w**2))
    slope_w = min(max((p_w + slope * q_var) * factor**2, 0.0), high_w, rated_va * factor)
    candidates = [(slope_w, slope * slope_w), (side_w, min(q_var, side_var))]
    shrink = rated_va / max(math.hypot(p_w, q_var), rated_va)
    if 0 <= p_w * shrink <= high_w and q_var <= slope * p_w:
        candidates.append((p_w * shrink, q_var * shrink))
    best_w, best_var = min(candidates, key=lambda point: math.dist(point, (p_w, q_var)))
    return Point(best_w, math.copysign(best_var, request.q_var))


def in_sunlight(setup: AgentSetup, request: Point, available_w: float) -> Point:
    """Return what is left of a request: Q is held until the power factor forbids it (eq. 16)."""
    if available_w >= request.p_w:
        return request
    q_var = min(abs(request.q_var), setup.var_per_w * available_w)
    return Point(available_w, math.copysign(q_var, request.q_var))


def fading_path(
    setup: AgentSetup, request: Point, low_w: float, high_w: float
) -> tuple[Point, ...]:
    """Return the one to three corners of eq. 14, from the most sunlight to the least.

    The request must be within the inverter's rating and power factor.
    """
    first, last = in_sunlight(setup, request, high_w), in_sunlight(setup, request, low_w)
    if first == last:
        return (first,)
    # Eq. 15 as printed multiplies by the tangent, which would not lie on the limit.
    knee_w = abs(request.q_var) / setup.var_per_w if setup.var_per_w else 0.0
    if last.p_w + TOLERANCE_VA < knee_w < first.p_w - TOLERANCE_VA:
        return first, Point(knee_w, request.q_var), last
    return first, last
