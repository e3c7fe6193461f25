"""The table of inputs, from which the forms, the staleness rules and the input sensors follow.

A new input needs a quantity in `core.quantities`, a row here, and its texts in the translations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

from homeassistant.components.sensor import SensorDeviceClass

from ..core.quantities import (
    AC_POWER,
    BATTERY,
    DC_CURRENT,
    DC_VOLTAGE,
    GHI,
    ILLUMINANCE,
    MODULE_TEMPERATURE,
    NET,
    REACTIVE_POWER,
    REFERENCES,
    SETPOINT_P,
    SETPOINT_Q,
    TEMPERATURE,
    WH_PER_COUNTER_UNIT,
    Quantity,
    quantity_of,
)
from ..options import Options

NEIGHBOURS = "reference_pv_w"


class Rest(Enum):
    """When a source may stay silent at about zero, as many don't repeat an unchanged value."""

    NEVER = auto()
    ALWAYS = auto()
    BESIDE_A_LIVE_SOURCE = auto()
    WHILE_THE_SUN_IS_LOW = auto()


@dataclass(frozen=True, kw_only=True)
class Kind:
    """An input as the forms offer it.

    One that is `summed` adds several signed sources into one column of the estimator. One that is
    `numbered` gives each source a column of its own.
    """

    name: str
    device_class: SensorDeviceClass
    timeout_min: Callable[[Options], float]
    summed: bool = False
    numbered: tuple[str, ...] = ()
    rest: Rest = Rest.NEVER
    rest_band: float = 0
    stuck_after_h: float = math.inf
    decimals: int = 0

    @property
    def columns(self) -> tuple[str, ...]:
        """The estimator's columns that it fills."""
        return self.numbered or (self.name,)

    @property
    def takes_several(self) -> bool:
        """Whether it may have more than one source."""
        return self.summed or bool(self.numbered)

    @property
    def quantity(self) -> Quantity:
        """What it measures."""
        quantity = quantity_of(self.columns[0])
        assert quantity is not None
        return quantity

    @property
    def units(self) -> list[str]:
        """The units that its sources may have. What is summed may also come from counters."""
        return [*self.quantity.units, *(WH_PER_COUNTER_UNIT if self.summed else ())]


KINDS = {
    kind.name: kind
    for kind in (
        Kind(
            name=NET,
            device_class=SensorDeviceClass.POWER,
            timeout_min=lambda options: options.power_timeout_min,
            summed=True,
            rest=Rest.BESIDE_A_LIVE_SOURCE,
            rest_band=25,
        ),
        Kind(
            name=GHI,
            device_class=SensorDeviceClass.IRRADIANCE,
            timeout_min=lambda options: options.sunlight_timeout_min,
            rest=Rest.WHILE_THE_SUN_IS_LOW,
            rest_band=5,
            stuck_after_h=2,
            decimals=1,
        ),
        Kind(
            name=ILLUMINANCE,
            device_class=SensorDeviceClass.ILLUMINANCE,
            timeout_min=lambda options: options.sunlight_timeout_min,
            rest=Rest.WHILE_THE_SUN_IS_LOW,
            rest_band=600,
            stuck_after_h=2,
        ),
        Kind(
            name=NEIGHBOURS,
            device_class=SensorDeviceClass.POWER,
            timeout_min=lambda options: options.sunlight_timeout_min,
            numbered=REFERENCES,
            rest=Rest.WHILE_THE_SUN_IS_LOW,
            rest_band=50,
            stuck_after_h=3,  # an inverter may clip at one power around noon
        ),
        Kind(
            name=TEMPERATURE,
            device_class=SensorDeviceClass.TEMPERATURE,
            timeout_min=lambda _: 6 * 60,
            decimals=1,
        ),
        Kind(
            name=BATTERY,
            device_class=SensorDeviceClass.POWER,
            timeout_min=lambda options: options.power_timeout_min,
            summed=True,
            rest=Rest.ALWAYS,
            rest_band=25,
        ),
    )
}


def _dc(name: str, device_class: SensorDeviceClass, rest_band: float) -> Kind:
    return Kind(
        name=name,
        device_class=device_class,
        timeout_min=lambda options: options.power_timeout_min,
        rest=Rest.WHILE_THE_SUN_IS_LOW,
        rest_band=rest_band,
    )


# Only the trainer reads these, from the recorder.
RECORDED_ONLY = {
    **dict.fromkeys((AC_POWER, SETPOINT_P), SensorDeviceClass.POWER),
    **dict.fromkeys((REACTIVE_POWER, SETPOINT_Q), SensorDeviceClass.REACTIVE_POWER),
}
# A plant's inputs are entities in the site's options.
_PLANT_KINDS = (
    _dc(DC_VOLTAGE, SensorDeviceClass.VOLTAGE, 10),
    _dc(DC_CURRENT, SensorDeviceClass.CURRENT, 0.1),
    Kind(
        name=MODULE_TEMPERATURE,
        device_class=SensorDeviceClass.TEMPERATURE,
        timeout_min=lambda options: options.sunlight_timeout_min,
    ),
    *(
        Kind(name=name, device_class=device_class, timeout_min=lambda _: math.inf)
        for name, device_class in RECORDED_ONLY.items()
    ),
)
COLUMNS = {column: kind for kind in (*KINDS.values(), *_PLANT_KINDS) for column in kind.columns}
