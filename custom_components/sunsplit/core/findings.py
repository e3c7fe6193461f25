"""What a site's history shows to be wrong with its inputs or its roof."""

from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from enum import StrEnum
from typing import Any, Self

from .document import Fields, timestamp
from .quantities import BATTERY, GHI, ILLUMINANCE, NET, REFERENCES, TEMPERATURE


class Kind(StrEnum):
    """The problems that can be found. The comments say what a finding's `value` is."""

    REVERSED_SIGN = "reversed_sign"
    KW_READ_AS_W = "kw_read_as_w"  # the peak, in W
    W_READ_AS_KW = "w_read_as_kw"  # the peak, in W
    LUX_READ_AS_IRRADIANCE = "lux_read_as_irradiance"
    STUCK_SENSOR = "stuck_sensor"
    WRONG_PLACE_OR_CLOCK = "wrong_place_or_clock"  # hours by which daylight comes late
    NO_PV = "no_pv"
    YIELD_DROP = "yield_drop"  # the yield as a share of what it was


_INPUT_NAMES = {
    NET: "grid power",
    BATTERY: "battery power",
    GHI: "irradiance",
    ILLUMINANCE: "illuminance",
    TEMPERATURE: "temperature",
    **{column: f"PV power of neighbour {number}" for number, column in enumerate(REFERENCES, 1)},
}
_SPOILING = {
    Kind.REVERSED_SIGN: (NET, BATTERY),
    Kind.KW_READ_AS_W: (NET,),
    Kind.WRONG_PLACE_OR_CLOCK: (GHI, ILLUMINANCE),
}
_SENTENCES = {
    Kind.REVERSED_SIGN: (
        "The sign of the {input} looks reversed. Grid power must be positive on import, a battery "
        "on discharge, and PV when producing."
    ),
    Kind.KW_READ_AS_W: (
        "The {input} peaks at only about {watts} W, so kW are probably being read as W. "
        "Correct its unit."
    ),
    Kind.W_READ_AS_KW: (
        "The {input} peaks at about {kilowatts} kW, so W are probably being read as kW. "
        "Correct its unit."
    ),
    Kind.LUX_READ_AS_IRRADIANCE: (
        "The irradiance is far above what the sun can give, so it is probably in lux. Give it as "
        "illuminance instead."
    ),
    Kind.STUCK_SENSOR: "The {input} has been stuck or missing since {date}. Check the sensor.",
    Kind.WRONG_PLACE_OR_CLOCK: (
        "The {input} shows daylight when the sun is down at this place. Check the latitude, the "
        "longitude, the time zone and the clock."
    ),
    Kind.NO_PV: (
        "The grid power shows no sign of PV. Check that the panels are producing, and that the "
        "meter measures the whole site at its connection to the grid. A small roof may only "
        "show with a light sensor."
    ),
    Kind.YIELD_DROP: (
        "Since {date} the roof yields about {percent} % of what it did in the same light. Look "
        "for snow, dirt, new shade, or a fault in a string or the inverter."
    ),
}


@dataclass(frozen=True)
class Finding:
    """One problem, with the input that shows it and the time at which it began, where known."""

    kind: Kind
    column: str | None = None
    value: float | None = None
    since: datetime | None = None

    @property
    def spoils_model(self) -> bool:
        """Whether a roof learned from this history would surely be wrong.

        A site may really draw megawatts, and a battery may export or a neighbour be far away.
        """
        return self.column in _SPOILING.get(self.kind, ())

    def placeholders(self, zone: tzinfo = UTC) -> dict[str, str]:
        """Return the numbers as the texts quote them."""
        value = self.value or 0
        return {
            "watts": f"{value:.1f}",
            "kilowatts": f"{value / 1000:.0f}",
            "percent": f"{100 * value:.0f}",
            "date": self.since.astimezone(zone).date().isoformat() if self.since else "?",
        }

    @property
    def sentence(self) -> str:
        """What is wrong and what to do, in plain English."""
        name = _INPUT_NAMES.get(self.column or "", "input")
        return _SENTENCES[self.kind].format(input=name, **self.placeholders())

    def to_fields(self) -> dict[str, Any]:
        """Write what `read` takes."""
        since = self.since and timestamp(self.since)
        fields = {"kind": self.kind, "input": self.column, "value": self.value, "since": since}
        return {key: each for key, each in fields.items() if each is not None}

    @classmethod
    def read(cls, fields: Fields) -> Self | None:
        """Read from a document, or return None for a kind or input of a later release."""
        kind = fields.text("kind")
        if kind not in list(Kind):
            return None
        column = fields.text("input") if "input" in fields else None
        if column is not None and column not in _INPUT_NAMES:
            return None
        since = fields.time("since") if "since" in fields else None
        return cls(Kind(kind), column, fields.optional_number("value"), since)
