"""What the trainer learns about a plant, and what is assumed until it has."""

from dataclasses import asdict, dataclass
from typing import Any, Self

from ..document import Fields

# Until the scatter has been learned, with a measured and with a modelled temperature.
MEASURED_MARGIN = 0.05
MODELLED_MARGIN = 0.1


@dataclass(frozen=True)
class PlantFit:
    """The defaults are those of a plant about which nothing has been learned.

    The modules give `voltage_scale` times the model's voltage, less the drop over `wiring_ohm`.
    `heating_k` is their rise above the air at 1000 W/m², or None if the fit had their own
    temperature. The plant counts as tracking up to `tracking_margin` above the voltage of maximum
    power. `converter` is eq. 4, see converter.py. The errors are the quantiles of eq. 8 and 9, as
    shares of `error_scale_w`.
    """

    voltage_scale: float = 1.0
    wiring_ohm: float = 0.0
    heating_k: float | None = None
    tracking_margin: float = MEASURED_MARGIN
    converter: tuple[float, ...] | None = None
    error_low: float = -0.03
    error_high: float = 0.03
    tracking_hours: float = 0.0

    def to_fields(self) -> dict[str, Any]:
        """Write what `read` reads."""
        return asdict(self) | {"converter": self.converter and list(self.converter)}

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read a plant's `fit`."""
        return cls(
            fields.number("voltage_scale", 0.5, 2),
            fields.number("wiring_ohm", -1e4, 1e4),
            fields.number("heating_k", 0, 100) if "heating_k" in fields else None,
            fields.number("tracking_margin", 0, 0.5),
            fields.numbers("converter", 6, -100, 100) if "converter" in fields else None,
            fields.number("error_low", -1, 0),
            fields.number("error_high", 0, 1),
            fields.number("tracking_hours", 0),
        )
