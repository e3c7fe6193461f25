"""A site's learned nowcasts, on the channel `nowcast`."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from ..document import Fields, encode, timestamp
from .table import Nowcast

# The clusters mean something only with the features of `memory` and `features`.
NOWCAST_VERSION = 1


@dataclass(frozen=True)
class SiteNowcast:
    """The tables of estimated PV and of available power. Either may be missing."""

    trained_at: datetime
    pv: Nowcast | None = None
    available: Nowcast | None = None

    def to_json(self) -> str:
        """Write the payload."""
        tables = {"pv": self.pv, "available": self.available}
        body = {name: table.to_fields() for name, table in tables.items() if table}
        return encode(NOWCAST_VERSION, {"trained_at": timestamp(self.trained_at), **body})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "nowcast", NOWCAST_VERSION)
        pv, available = (
            Nowcast.read(fields.child(name)) if name in fields else None
            for name in ("pv", "available")
        )
        return cls(fields.time("trained_at"), pv, available)
