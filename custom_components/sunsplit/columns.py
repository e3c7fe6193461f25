"""The table of inputs, from which the forms, the staleness rules and the input sensors follow.

A new input needs a quantity in `core.quantities`, a row here, and its texts in the translations.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from homeassistant.components.sensor import SensorDeviceClass

from .core.quantities import BATTERY, GHI, NET, TEMPERATURE, Quantity, quantity_of
from .options import Options


class Rest(Enum):
    """When a source may stay silent at about zero, as many don't repeat an unchanged value."""

    NEVER = auto()
    ALWAYS = auto()
    BESIDE_A_LIVE_SOURCE = auto()
    WHILE_THE_SUN_IS_LOW = auto()


@dataclass(frozen=True, kw_only=True)
class Column:
    """An input of the estimator. One that is `summed` takes several sources, each with a sign."""

    name: str
    device_class: SensorDeviceClass
    timeout_min: Callable[[Options], float]
    required: bool = False
    summed: bool = False
    rest: Rest = Rest.NEVER
    rest_band: float = 0
    decimals: int = 0

    @property
    def quantity(self) -> Quantity:
        """What the column measures."""
        quantity = quantity_of(self.name)
        assert quantity is not None
        return quantity


COLUMNS = {
    column.name: column
    for column in (
        Column(
            name=NET,
            device_class=SensorDeviceClass.POWER,
            timeout_min=lambda options: options.power_timeout_min,
            required=True,
            summed=True,
            rest=Rest.BESIDE_A_LIVE_SOURCE,
            rest_band=25,
        ),
        Column(
            name=GHI,
            device_class=SensorDeviceClass.IRRADIANCE,
            timeout_min=lambda options: options.sunlight_timeout_min,
            required=True,
            rest=Rest.WHILE_THE_SUN_IS_LOW,
            rest_band=5,
            decimals=1,
        ),
        Column(
            name=TEMPERATURE,
            device_class=SensorDeviceClass.TEMPERATURE,
            timeout_min=lambda _: 6 * 60,
            decimals=1,
        ),
        Column(
            name=BATTERY,
            device_class=SensorDeviceClass.POWER,
            timeout_min=lambda options: options.power_timeout_min,
            summed=True,
            rest=Rest.ALWAYS,
            rest_band=25,
        ),
    )
}
