"""The `share` and `community` messages, between a member's integration and the hub's."""

from dataclasses import asdict, dataclass
from typing import Self

from .document import Fields, encode
from .messages import MESSAGE_VERSION, read_id
from .model import read_place
from .place import Place
from .quantities import IRRADIANCE, POWER, Quantity

MAX_INTERVAL_S = 300


@dataclass(frozen=True)
class Share:
    """A member's means over its last interval, of which the unknown ones are None.

    The counters are the meter's energy so far, and the time that this covers. `ghi_wm2` comes from
    the member's own sensor or a monitored roof, and never from the community. The hub dates a share
    by its arrival, so the members' clocks need not agree.
    """

    community: str
    name: str
    place: Place
    interval_s: float
    imported_wh: float
    exported_wh: float
    metered_s: float
    net_w: float | None = None
    pv_w: float | None = None
    demand_w: float | None = None
    ghi_wm2: float | None = None

    def to_json(self) -> str:
        """Write the payload."""
        return _encode(self)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "share", MESSAGE_VERSION)
        return cls(
            read_id(fields, "community"),
            fields.text("name"),
            read_place(fields.child("place")),
            fields.number("interval_s", 1, MAX_INTERVAL_S),
            fields.number("imported_wh", 0),
            fields.number("exported_wh", 0),
            fields.number("metered_s", 0),
            net_w=_measured(fields, "net_w", POWER),
            pv_w=_measured(fields, "pv_w", POWER),
            demand_w=_measured(fields, "demand_w", POWER),
            ghi_wm2=_measured(fields, "ghi_wm2", IRRADIANCE),
        )


@dataclass(frozen=True)
class CommunityNews:
    """What the hub tells one member. `saving` is that of the local `month`, such as "2026-04".

    `ghi_error_wm2` is the standard deviation of `ghi_wm2`. Both are given, or neither.
    """

    community: str
    name: str
    month: str
    currency: str
    saving: float | None = None
    ghi_wm2: float | None = None
    ghi_error_wm2: float | None = None

    def to_json(self) -> str:
        """Write the payload."""
        return _encode(self)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "community", MESSAGE_VERSION)
        ghi_wm2 = _measured(fields, "ghi_wm2", IRRADIANCE)
        return cls(
            read_id(fields, "community"),
            fields.text("name"),
            fields.text("month"),
            fields.text("currency"),
            fields.optional_number("saving"),
            ghi_wm2,
            None if ghi_wm2 is None else fields.number("ghi_error_wm2", 0, IRRADIANCE.highest),
        )


def _encode(message: Share | CommunityNews) -> str:
    known = {key: it for key, it in asdict(message).items() if it is not None}
    return encode(MESSAGE_VERSION, known)


def _measured(fields: Fields, key: str, quantity: Quantity) -> float | None:
    """Read a value. An impossible one is unknown, so that it costs nothing else."""
    value = fields.optional_number(key)
    return value if value is not None and quantity.is_plausible(value) else None
