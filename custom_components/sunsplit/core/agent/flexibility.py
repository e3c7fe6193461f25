"""The agent's message to a grid controller, and what a request would deliver (eq. 17 and 18)."""

import math
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from itertools import pairwise
from typing import Any, Self

from ..document import Fields, encode, timestamp
from .geometry import Point, Reason, broken_limits, fading_path, in_sunlight, nearest
from .setup import AgentSetup
from .tracking import P_BANDS, Errors, Grid, Tracking

FLEXIBILITY_VERSION = 1
MOST_REQUESTED = 1e9


@dataclass(frozen=True)
class Flexibility:
    """The bounds of available power hold `horizon_s` after `time`, with `confidence`.

    `tracking` is None until it is learned, which is not to say that the error is zero.
    """

    time: datetime
    horizon_s: float
    confidence: float
    setup: AgentSetup
    available_low_w: float
    available_high_w: float
    tracking: Tracking | None

    @classmethod
    def build(
        cls,
        setup: AgentSetup,
        tracking: Tracking | None,
        low_w: float,
        high_w: float,
        *,
        time: datetime,
        horizon_s: float,
        confidence: float,
    ) -> Self:
        """Round the bounds outwards to whole watts within the rating, or raise ValueError."""
        if not -math.inf < low_w <= high_w < math.inf:
            raise ValueError(f"{low_w} to {high_w} W are no bounds of available power")
        low_w = min(max(math.floor(low_w), 0), setup.rated_va)
        high_w = min(max(math.ceil(high_w), 0), setup.rated_va)
        return cls(time, horizon_s, confidence, setup, low_w, high_w, tracking)

    def to_json(self) -> str:
        """Write the payload."""
        body = {
            "time": timestamp(self.time),
            "horizon_s": self.horizon_s,
            "confidence": self.confidence,
            "rated_va": self.setup.rated_va,
            "min_power_factor": self.setup.min_power_factor,
            "available_low_w": self.available_low_w,
            "available_high_w": self.available_high_w,
            "tracking": self.tracking.to_fields() if self.tracking else None,
        }
        return encode(FLEXIBILITY_VERSION, body)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "flexibility", FLEXIBILITY_VERSION)
        low_w = fields.number("available_low_w", 0)
        return cls(
            fields.time("time"),
            fields.number("horizon_s", 0),
            fields.number("confidence", 0, 1),
            AgentSetup.read(fields),
            low_w,
            fields.number("available_high_w", low_w),
            Tracking.read(fields.child("tracking")) if "tracking" in fields else None,
        )


class Basis(StrEnum):
    """Where a range's tracking error comes from. If it is not learned, the range leaves it out."""

    LEARNED = "learned"
    POOLED = "pooled"
    NOT_LEARNED = "not_learned"


@dataclass(frozen=True)
class Range:
    """What would be delivered, in W or var."""

    low: float
    high: float
    tracking: Basis


@dataclass(frozen=True)
class Deliverable:
    """The answer to a request. `path` holds the corners of eq. 14, from the most sunlight."""

    reasons: tuple[Reason, ...]
    nearest: Point
    p_w: Range
    q_var: Range
    path: tuple[Point, ...]

    @property
    def in_set(self) -> bool:
        """Whether the request may be made."""
        return not self.reasons

    def to_fields(self) -> dict[str, Any]:
        """Write the action's response."""
        return {
            "in_set": self.in_set,
            "reasons": [reason.value for reason in self.reasons],
            "nearest": _written(self.nearest),
            "p_low_w": _tenths(self.p_w.low),
            "p_high_w": _tenths(self.p_w.high),
            "p_tracking": self.p_w.tracking.value,
            "q_low_var": _tenths(self.q_var.low),
            "q_high_var": _tenths(self.q_var.high),
            "q_tracking": self.q_var.tracking.value,
            "segments": [
                {"from": _written(start), "to": _written(end)} for start, end in pairwise(self.path)
            ],
        }


def deliverable(flexibility: Flexibility, p_w: float, q_var: float) -> Deliverable:
    """Say what a request would deliver, or raise ValueError if it is not made of numbers.

    The inverter is taken to move a request to the nearest one that its rating and power factor
    allow, and to give as much of that as the sun does.
    """
    if not (abs(p_w) <= MOST_REQUESTED and abs(q_var) <= MOST_REQUESTED):
        raise ValueError(f"p_w and q_var must be numbers within ±{MOST_REQUESTED:,.0f}")
    setup, tracking = flexibility.setup, flexibility.tracking
    low_w, high_w = flexibility.available_low_w, flexibility.available_high_w
    request = Point(p_w, q_var)
    held = nearest(setup, setup.rated_va, request)
    path = fading_path(setup, held, low_w, high_w)

    ends_var = sorted((path[0].q_var, path[-1].q_var))
    p_range = Range(held.p_w, held.p_w, Basis.NOT_LEARNED)
    q_range = Range(ends_var[0], ends_var[1], Basis.NOT_LEARNED)
    if tracking:
        cell = tracking.grid.cell(*held)
        p_range = _with_errors(tracking.p_error_w, [(cell, held.p_w)])
        if tracking.q_error_var:
            pieces = _pieces(setup, tracking.grid, held, path)
            q_range = _with_errors(tracking.q_error_var, pieces)

    # No error in following a request makes more power than the sun gives.
    p_range = Range(min(p_range.low, low_w), min(p_range.high, high_w), p_range.tracking)
    # An inverter without sunlight is off.
    if high_w == 0:
        p_range, q_range = Range(0, 0, p_range.tracking), Range(0, 0, q_range.tracking)
    elif low_w == 0:
        p_range = Range(p_range.low, max(p_range.high, 0), p_range.tracking)
        q_range = Range(min(q_range.low, 0), max(q_range.high, 0), q_range.tracking)
    reasons = broken_limits(setup, high_w, request)
    return Deliverable(reasons, nearest(setup, high_w, request), p_range, q_range, path)


def _pieces(
    setup: AgentSetup, grid: Grid, held: Point, path: tuple[Point, ...]
) -> list[tuple[int, float]]:
    """Cut the path at the grid's lines, and return the cell and Q at each end of each piece."""
    lines_w = [band * grid.p_step_w for band in range(1, P_BANDS)]
    if setup.var_per_w:
        lines_w.append(grid.q_edge_var / setup.var_per_w)
    least_w, most_w = path[-1].p_w, path[0].p_w
    cuts_w = sorted([least_w, *(w for w in lines_w if least_w < w < most_w), most_w])
    pieces = [(grid.cell(*corner), corner.q_var) for corner in path]
    for ends_w in pairwise(cuts_w):
        cell = grid.cell(*in_sunlight(setup, held, sum(ends_w) / 2))
        pieces += [(cell, in_sunlight(setup, held, end_w).q_var) for end_w in ends_w]
    return pieces


def _with_errors(errors: Errors, points: list[tuple[int, float]]) -> Range:
    """Span the errors around some powers, each given with its cell."""
    return Range(
        min(power + errors.low[cell] for cell, power in points),
        max(power + errors.high[cell] for cell, power in points),
        Basis.POOLED if any(errors.pooled[cell] for cell, _ in points) else Basis.LEARNED,
    )


def _written(point: Point) -> dict[str, float]:
    return {"p_w": _tenths(point.p_w), "q_var": _tenths(point.q_var)}


def _tenths(power: float) -> float:
    # Adding zero turns -0.0 into 0.0.
    return round(power, 1) + 0.0
