"""What the trainer has learned of a site's plant and inverter, on the channel `plant`."""

from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Self

from .agent.tracking import Tracking
from .document import MAX_TEXT, Fields, encode, timestamp
from .messages import MESSAGE_VERSION
from .plant.fit import PlantFit
from .plant.setup import PlantSetup


@dataclass(frozen=True)
class SitePlant:
    """`fit` and `problem` hold only for `setup`, the plant that the trainer was told of.

    `problem` is a sentence on what the user must mend. `detail` says what is still awaited.
    """

    time: datetime
    setup: PlantSetup | None = None
    fit: PlantFit | None = None
    tracking: Tracking | None = None
    problem: str | None = None
    detail: str = ""

    def fit_for(self, setup: PlantSetup | None) -> PlantFit | None:
        """Return the fit, if it was made for this plant."""
        return self.fit if setup == self.setup else None

    def to_json(self) -> str:
        """Write the payload."""
        body = {
            "time": timestamp(self.time),
            "setup": self.setup and asdict(self.setup),
            "fit": self.fit and self.fit.to_fields(),
            "tracking": self.tracking and self.tracking.to_fields(),
            "problem": self.problem and self.problem[:MAX_TEXT],
            "detail": self.detail[:MAX_TEXT],
        }
        return encode(MESSAGE_VERSION, {key: it for key, it in body.items() if it is not None})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "plant", MESSAGE_VERSION)
        return cls(
            fields.time("time"),
            PlantSetup.read(fields.child("setup")) if "setup" in fields else None,
            PlantFit.read(fields.child("fit")) if "fit" in fields else None,
            Tracking.read(fields.child("tracking")) if "tracking" in fields else None,
            fields.text("problem") if "problem" in fields else None,
            fields.text("detail") if "detail" in fields else "",
        )
