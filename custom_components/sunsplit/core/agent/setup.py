"""What the owner says about an inverter that follows setpoints."""

import math
from dataclasses import dataclass
from typing import Self

from ..document import Fields

MOST_VA = 1e7
LOWEST_POWER_FACTOR = 0.1


@dataclass(frozen=True)
class AgentSetup:
    """An inverter that takes only a limit on active power has a power factor of 1."""

    rated_va: float
    min_power_factor: float = 1.0

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the set-up's `agent`."""
        rated_va = fields.number("rated_va", 1, MOST_VA)
        if "min_power_factor" not in fields:
            return cls(rated_va)
        return cls(rated_va, fields.number("min_power_factor", LOWEST_POWER_FACTOR, 1))

    @property
    def var_per_w(self) -> float:
        """The most reactive power that each watt allows: tan(arccos(power factor))."""
        return math.sqrt(1 - self.min_power_factor**2) / self.min_power_factor
