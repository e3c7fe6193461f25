"""The quantities that Sunsplit reads, their units and their plausible ranges."""

from collections.abc import Mapping
from dataclasses import dataclass

NET = "net_w"
BATTERY = "battery_w"
GHI = "ghi_wm2"
ILLUMINANCE = "illuminance_lx"
TEMPERATURE = "temp_c"
REFERENCES = tuple(f"reference_pv{number}_w" for number in range(1, 9))
SUNLIGHT_COLUMNS = (GHI, ILLUMINANCE, *REFERENCES)
DC_VOLTAGE = "dc_v"
DC_CURRENT = "dc_a"
MODULE_TEMPERATURE = "module_temp_c"
AC_POWER = "ac_w"
REACTIVE_POWER = "ac_var"
SETPOINT_P = "setpoint_w"
SETPOINT_Q = "setpoint_var"
SETPOINTS = (SETPOINT_P, SETPOINT_Q)
# What an inverter reports and is asked for. None of it may reach the split, nor its training.
PLANT_COLUMNS = (DC_VOLTAGE, DC_CURRENT, MODULE_TEMPERATURE, AC_POWER, REACTIVE_POWER, *SETPOINTS)
# A source of power that carries one of these units is a cumulative counter.
WH_PER_COUNTER_UNIT = {"Wh": 1.0, "kWh": 1e3, "MWh": 1e6}


@dataclass(frozen=True)
class Quantity:
    """A kind of measurement. `units` maps each known unit to (factor, offset) into `unit`."""

    unit: str
    lowest: float
    highest: float
    units: Mapping[str, tuple[float, float]]

    def conversion(self, unit: str | None) -> tuple[float, float]:
        """Return (factor, offset) from `unit`; a sensor with no unit is taken to use ours."""
        try:
            return self.units[unit or self.unit]
        except KeyError:
            known = ", ".join(self.units)
            raise ValueError(f"the unit {unit} is not one of {known}") from None

    def convert(self, value: float, unit: str | None) -> float:
        """Express a value given in `unit` in our own unit."""
        factor, offset = self.conversion(unit)
        return value * factor + offset

    def is_plausible(self, value: float) -> bool:
        """Tell a measurement from a sensor's error code. NaN is not plausible."""
        return self.lowest <= value <= self.highest


POWER = Quantity("W", -1e7, 1e7, {"W": (1, 0), "kW": (1e3, 0), "MW": (1e6, 0), "mW": (1e-3, 0)})
# Thermopiles read slightly below zero at night; cloud edges lift sunlight above the solar constant.
IRRADIANCE = Quantity(
    "W/m²",
    -50,
    2000,
    {"W/m²": (1, 0), "W/m2": (1, 0), "kW/m²": (1e3, 0), "BTU/(h⋅ft²)": (3.154591, 0)},
)
DAYLIGHT = Quantity("lx", 0, 300_000, {"lx": (1, 0), "lux": (1, 0), "klx": (1e3, 0)})
AIR_TEMPERATURE = Quantity(
    "°C", -70, 65, {"°C": (1, 0), "°F": (5 / 9, -160 / 9), "K": (1, -273.15)}
)
PANEL_TEMPERATURE = Quantity("°C", -70, 110, AIR_TEMPERATURE.units)
# An idle input reads slightly below zero. The largest arrays are built for 1500 V.
VOLTAGE = Quantity("V", -10, 2000, {"V": (1, 0), "mV": (1e-3, 0), "kV": (1e3, 0)})
CURRENT = Quantity("A", -10, 20_000, {"A": (1, 0), "mA": (1e-3, 0)})
# Integrations older than Home Assistant's own units spell them in several ways.
REACTIVE = Quantity(
    "var",
    -1e7,
    1e7,
    {
        **dict.fromkeys(("var", "VAr", "VAR", "Var"), (1, 0)),
        **dict.fromkeys(("kvar", "kVAr", "kVAR", "kVar"), (1e3, 0)),
        "mvar": (1e-3, 0),
    },
)

_COLUMNS = {
    NET: POWER,
    BATTERY: POWER,
    GHI: IRRADIANCE,
    ILLUMINANCE: DAYLIGHT,
    TEMPERATURE: AIR_TEMPERATURE,
    **dict.fromkeys(REFERENCES, POWER),
    DC_VOLTAGE: VOLTAGE,
    DC_CURRENT: CURRENT,
    MODULE_TEMPERATURE: PANEL_TEMPERATURE,
    AC_POWER: POWER,
    REACTIVE_POWER: REACTIVE,
    SETPOINT_P: POWER,
    SETPOINT_Q: REACTIVE,
}


def quantity_of(column: str) -> Quantity | None:
    """Return what an input column measures, or None if Sunsplit has no use for it."""
    return _COLUMNS.get(column)
