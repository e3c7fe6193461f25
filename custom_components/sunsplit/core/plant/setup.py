"""What the owner says about a plant whose DC side is measured."""

from dataclasses import dataclass
from typing import Self

from ..document import Fields

SILICON_BAND_GAP_EV = 1.121
USUAL_NOCT_C = 45.0
MOST_IN_SERIES = 200
MOST_STRINGS = 10_000

_MODULE_RANGES = {
    "photocurrent_a": (0.01, 100),
    "saturation_current_a": (1e-40, 1e-3),
    "series_ohm": (0, 1000),
    "shunt_ohm": (0.1, 1e9),
    "ideality_v": (0.01, 100),
    "current_a_per_k": (-0.1, 0.1),
    "band_gap_ev": (0.5, 4),
    "noct_c": (25, 80),
}


@dataclass(frozen=True)
class Module:
    """De Soto's five parameters at 1000 W/m² and 25 °C, and how they follow the temperature.

    `ideality_v` is the ideality factor times the cells in series times their thermal voltage.
    """

    name: str
    photocurrent_a: float
    saturation_current_a: float
    series_ohm: float
    shunt_ohm: float
    ideality_v: float
    current_a_per_k: float
    band_gap_ev: float = SILICON_BAND_GAP_EV
    noct_c: float = USUAL_NOCT_C

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read a plant's `module`."""
        numbers = {name: fields.number(name, *limits) for name, limits in _MODULE_RANGES.items()}
        return cls(fields.text("name"), **numbers)

    @property
    def heating_k(self) -> float:
        """How much warmer than the air the cells are at 1000 W/m², by Ross's model."""
        return (self.noct_c - 20) / 0.8


@dataclass(frozen=True)
class PlantSetup:
    """Equal strings on one tracker. `efficiency` serves until the converter has been fitted."""

    module: Module
    modules_in_series: int
    strings: int
    rated_ac_w: float
    efficiency: float = 0.96

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the set-up's `plant`."""
        return cls(
            Module.read(fields.child("module")),
            _count(fields, "modules_in_series", MOST_IN_SERIES),
            _count(fields, "strings", MOST_STRINGS),
            fields.number("rated_ac_w", 1, 1e7),
            fields.number("efficiency", 0.5, 1) if "efficiency" in fields else cls.efficiency,
        )


def _count(fields: Fields, key: str, most: int) -> int:
    count = fields.number(key, 1, most)
    if not count.is_integer():
        raise fields.error(key, "a whole number")
    return int(count)
