"""What the owner asks of the nowcast."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from ..document import DocumentError, Fields

MOST_HORIZONS = 8
SHORTEST_HORIZON_S, LONGEST_HORIZON_S = 0.001, 86400
CONFIDENCES = (0.5, 0.999)


@dataclass(frozen=True)
class NowcastSetup:
    """How far ahead the bounds look, and the share of the time that they should hold."""

    horizons_s: tuple[float, ...] = (60, 300)
    confidence: float = 0.95

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the set-up's `nowcast`. An absent field has its default."""
        horizons_s, confidence = cls.horizons_s, cls.confidence
        if "horizons_s" in fields:
            found = _horizons_s(fields)
            horizons_s = tuple(int(it) if it.is_integer() else it for it in dict.fromkeys(found))
        if "confidence" in fields:
            confidence = fields.number("confidence", *CONFIDENCES)
        return cls(horizons_s, confidence)


def _horizons_s(fields: Fields) -> tuple[float, ...]:
    for count in range(1, MOST_HORIZONS + 1):
        with suppress(DocumentError):
            return fields.numbers("horizons_s", count, SHORTEST_HORIZON_S, LONGEST_HORIZON_S)
    raise fields.error(
        "horizons_s",
        f"a list of 1 to {MOST_HORIZONS} numbers from {SHORTEST_HORIZON_S} to {LONGEST_HORIZON_S}",
    )
