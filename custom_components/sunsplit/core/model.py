"""The model document: what training learns and the estimator evaluates."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Self

from .document import Fields, encode, timestamp
from .fusion import Fusion
from .place import Place
from .planes import Plane
from .quantities import AIR_TEMPERATURE
from .roof import MAX_KWP, Roof
from .sunlight import Sunlight

MODEL_VERSION = 1
AUTO = "auto"
METHODS = (AUTO, "a", "b", "c", "d")
_MAX_PLANES = 64


@dataclass(frozen=True)
class Model:
    """A roof as α, the kWp on each plane, and how it was learned.

    `trained_at` is the end of the history that was used. `typical_temp_c` stands in for an absent
    air temperature. `reason` says in words which fit was used and why. Without `fusion`, as from
    methods A to D, the estimate is the plain Σα·I.
    """

    place: Place
    planes: tuple[Plane, ...]
    alpha_kwp: tuple[float, ...]
    typical_temp_c: float
    method: str
    reason: str
    trained_at: datetime
    training_days: float
    sunlight: Sunlight = field(default_factory=Sunlight)
    beam_percent: tuple[int, ...] = ()
    clip_w: float | None = None
    fusion: Fusion | None = None

    @cached_property
    def roof(self) -> Roof:
        """α with its shade and clipping."""
        return Roof(self.alpha_kwp, self.beam_percent, self.clip_w)

    @property
    def total_kwp(self) -> float:
        """The fitted capacity over all orientations."""
        return sum(self.alpha_kwp)

    def orientations(self) -> list[tuple[Plane, float]]:
        """List the planes that hold at least 1 % of the capacity, largest first."""
        pairs = zip(self.planes, self.alpha_kwp, strict=True)
        used = [(plane, kwp) for plane, kwp in pairs if kwp > 0.01 * self.total_kwp]
        return sorted(used, key=lambda pair: -pair[1])

    def to_json(self) -> str:
        """Write the document that is published and stored."""
        planes = zip(self.planes, self.alpha_kwp, strict=True)
        return encode(
            MODEL_VERSION,
            {
                "place": asdict(self.place),
                "planes": [{**asdict(plane), "kwp": kwp} for plane, kwp in planes],
                "typical_temp_c": self.typical_temp_c,
                "method": self.method,
                "reason": self.reason,
                "trained_at": timestamp(self.trained_at),
                "training_days": self.training_days,
                "sunlight": self.sunlight.to_fields(),
                **self.roof.losses(),
                "fusion": self.fusion and self.fusion.to_fields(),
            },
        )

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a model, or raise DocumentError."""
        fields = Fields.decode(payload, "model", MODEL_VERSION)
        planes = fields.children("planes", _MAX_PLANES)
        if not planes:
            raise fields.error("planes", "a list of at least one plane")
        roof = Roof.read(fields, tuple(plane.number("kwp", 0, MAX_KWP) for plane in planes))
        return cls(
            place=read_place(fields.child("place")),
            planes=tuple(
                Plane(plane.number("tilt_deg", 0, 90), plane.number("azimuth_deg", 0, 360))
                for plane in planes
            ),
            alpha_kwp=roof.alpha_kwp,
            typical_temp_c=fields.number(
                "typical_temp_c", AIR_TEMPERATURE.lowest, AIR_TEMPERATURE.highest
            ),
            method=fields.text("method"),
            reason=fields.text("reason"),
            trained_at=fields.time("trained_at"),
            training_days=fields.number("training_days", 0),
            sunlight=Sunlight.read(fields.child("sunlight"), len(planes)),
            beam_percent=roof.beam_percent,
            clip_w=roof.clip_w,
            fusion=Fusion.read(fields.child("fusion")) if "fusion" in fields else None,
        )


def read_place(fields: Fields) -> Place:
    """Read a place from a document."""
    return Place(fields.number("latitude", -90, 90), fields.number("longitude", -180, 180))
