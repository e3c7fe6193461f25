"""The sources of sunlight, and what was learned about each."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from .document import Fields
from .quantities import GHI, ILLUMINANCE, REFERENCES
from .readings import Indices, Readings
from .roof import MAX_KWP, Roof

SOURCES = ("pyranometer", "lux", "references", "clear_sky")  # the best first
PYRANOMETER, LUX, NEIGHBOURS, CLEAR_SKY = range(len(SOURCES))
WM2_PER_LX = 1 / 120
MOST_LAG_S = 2 * 3600


@dataclass(frozen=True)
class Sensor:
    """`scale` turns a reading into W/m². A reading shows the sky as it was `lag_s` earlier."""

    scale: float
    lag_s: float = 0.0


@dataclass(frozen=True)
class Sunlight:
    """What was learned about a site's sources. `references` is keyed by column."""

    pyranometer: Sensor = Sensor(1.0)
    lux: Sensor = Sensor(WM2_PER_LX)
    references: Mapping[str, Roof] = field(default_factory=dict)

    def expected_source(self, rows: Readings) -> Indices:
        """Return the best source that has a reading, which is all that can be said at night."""
        source = np.full(len(rows), CLEAR_SKY)
        ranked = {**dict.fromkeys(self.references, NEIGHBOURS), ILLUMINANCE: LUX, GHI: PYRANOMETER}
        for column, each in ranked.items():
            if column in rows.columns:
                source[np.isfinite(rows.plausible(column))] = each
        return source

    def to_fields(self) -> dict[str, Any]:
        """Write what `read` takes."""
        return {
            "pyranometer": vars(self.pyranometer),
            "lux": vars(self.lux),
            "references": {
                column: {"kwp": roof.alpha_kwp, **roof.losses()}
                for column, roof in self.references.items()
            },
        }

    @classmethod
    def read(cls, fields: Fields, planes: int) -> Self:
        """Read from a document whose roofs have `planes` planes."""
        pyranometer, lux = (
            Sensor(each.number("scale", 0, 1000), each.number("lag_s", -MOST_LAG_S, MOST_LAG_S))
            for each in (fields.child("pyranometer"), fields.child("lux"))
        )
        listed = fields.child("references")
        plants = {column: listed.child(column) for column in REFERENCES if column in listed}
        roofs = {
            column: Roof.read(plant, plant.numbers("kwp", planes, 0, MAX_KWP))
            for column, plant in plants.items()
        }
        return cls(pyranometer, lux, roofs)
