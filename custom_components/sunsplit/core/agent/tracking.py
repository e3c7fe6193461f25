"""How far an inverter's response lies from the request (eq. 10), over a grid of requests."""

from dataclasses import dataclass
from typing import Any, Self

from ..document import Fields

P_BANDS = 5
Q_BANDS = 3
CELLS = P_BANDS * Q_BANDS


@dataclass(frozen=True)
class Grid:
    """Bands of P from zero upwards, each cut into absorbing, neutral and feeding Q."""

    p_step_w: float
    q_edge_var: float

    def cell(self, p_w: float, q_var: float) -> int:
        """Return the index of a request's cell. The outer bands have no end."""
        p_band = min(max(int(p_w // self.p_step_w), 0), P_BANDS - 1)
        q_band = 0 if q_var < -self.q_edge_var else 2 if q_var > self.q_edge_var else 1
        return p_band * Q_BANDS + q_band


@dataclass(frozen=True)
class Errors:
    """Quantiles of delivered minus requested power for each cell, in whole W or var.

    A cell that is `pooled` had too few rows, and holds the quantiles of all cells together.
    """

    low: tuple[int, ...]
    high: tuple[int, ...]
    pooled: tuple[bool, ...]

    def to_fields(self) -> dict[str, Any]:
        """Write the table."""
        return {"low": [*self.low], "high": [*self.high], "pooled": [*map(int, self.pooled)]}

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read what `to_fields` wrote."""
        low, high = (tuple(map(round, fields.numbers(key, CELLS))) for key in ("low", "high"))
        if any(lower > higher for lower, higher in zip(low, high, strict=True)):
            raise fields.error("high", "at least `low` in each cell")
        return cls(low, high, tuple(map(bool, fields.numbers("pooled", CELLS, 0, 1))))


@dataclass(frozen=True)
class Tracking:
    """P and Q lie within their errors together with probability `confidence`.

    `q_error_var` is None where reactive power is not read.
    """

    confidence: float
    grid: Grid
    p_error_w: Errors
    q_error_var: Errors | None = None

    def to_fields(self) -> dict[str, Any]:
        """Write the table as a part of a document."""
        return {
            "confidence": self.confidence,
            "p_step_w": self.grid.p_step_w,
            "q_edge_var": self.grid.q_edge_var,
            "p_error_w": self.p_error_w.to_fields(),
            "q_error_var": self.q_error_var.to_fields() if self.q_error_var else None,
        }

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read what `to_fields` wrote."""
        return cls(
            fields.number("confidence", 0, 1),
            Grid(fields.number("p_step_w", 0.1), fields.number("q_edge_var", 0)),
            Errors.read(fields.child("p_error_w")),
            Errors.read(fields.child("q_error_var")) if "q_error_var" in fields else None,
        )
