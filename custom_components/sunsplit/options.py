"""A site's options. The field names are the keys of the stored options."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from .core.model import AUTO


@dataclass(frozen=True)
class Options:
    """The defaults suit a meter that reports within a minute and a 5-minute weather station."""

    method: str = AUTO
    interval_s: float = 10
    power_timeout_min: float = 5
    sunlight_timeout_min: float = 15

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """Fill in the defaults, and pass over what a later release added."""
        return cls(**{each.name: stored[each.name] for each in fields(cls) if each.name in stored})
