"""What the name of a column tells: its unit, and which input it is."""

import re
import unicodedata
from collections.abc import Iterable

from ..core.quantities import (
    AIR_TEMPERATURE,
    BATTERY,
    DAYLIGHT,
    GHI,
    ILLUMINANCE,
    IRRADIANCE,
    NET,
    POWER,
    REFERENCES,
    TEMPERATURE,
    WH_PER_COUNTER_UNIT,
)

MEASURED_PV = "pv_w"
# In order of preference, where a file has several columns of times.
TIME_NAMES = (
    *("time", "timestamp", "datetime", "date_time", "last_changed"),
    *("start", "start_time", "interval_start", "from", "date"),
)
_LISTED = 30
_UNITS = (
    *POWER.units,
    *WH_PER_COUNTER_UNIT,
    *IRRADIANCE.units,
    *DAYLIGHT.units,
    *AIR_TEMPERATURE.units,
)
_FILLERS = {"power", "energy", "active", "in", "sensor", "counter"}
_MEANINGS = {
    (NET, 1): "net grid net_grid grid_net net_meter import grid_import imported",
    (NET, -1): "export grid_export exported feed",
    (BATTERY, 1): "battery battery_discharge battery_discharging",
    (BATTERY, -1): "battery_charge battery_charging",
    (GHI, 1): "ghi irradiance solar_irradiance solar_radiation global_horizontal_irradiance",
    (ILLUMINANCE, 1): "illuminance",
    (TEMPERATURE, 1): "temp temperature air_temperature outdoor_temperature outside_temperature",
    (MEASURED_PV, 1): "pv",
    **{(column, 1): column.removesuffix("_w") for column in REFERENCES},
}
_MEANING_OF = {stem: meaning for meaning, stems in _MEANINGS.items() for stem in stems.split()}
KNOWN_STEMS = tuple(_MEANING_OF)


def normalise_name(name: str) -> str:
    """Make `Net W`, `net-w` and `NET_W` the same name."""
    return re.sub(r"[\s-]+", "_", unicodedata.normalize("NFKC", name).strip().casefold())


def _letters(text: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "", unicodedata.normalize("NFKC", text))


# Letter case is all that tells MW from mW.
_UNIT_OF = {_letters(unit).lower(): unit for unit in _UNITS if unit.lower() != "mw"}
_UNIT_OF |= {"MW": "MW", "mW": "mW", "watt": "W", "watts": "W", "degc": "°C", "degf": "°F"}


def unit_named(text: str) -> str | None:
    """Return the proper spelling of a unit, such as `W/m²` for `wm2`."""
    if "%" in text:
        return None
    return _UNIT_OF.get(_letters(text)) or _UNIT_OF.get(_letters(text).lower())


def is_unit(text: str) -> bool:
    """Tell whether a cell holds a unit and nothing else."""
    return unit_named(text) is not None


def split_unit(name: str) -> tuple[str, str | None]:
    """Split `Net power (kW)` into the stem `net` and its unit. Unknown units stay in the stem."""
    unit = None
    for pattern in (r"[(\[]([^()\[\]]+)[)\]]", r"[\s_-]([^\s_-]+)$", r"/\s*(\w+)$"):
        for match in re.finditer(pattern, name):
            if not unit and (unit := unit_named(match[1])):
                name = name[: match.start()] + name[match.end() :]
    words = re.findall(r"[^\W_]+|%", normalise_name(name))
    return "_".join(word for word in words if word not in _FILLERS), unit


def meaning_of(stem: str) -> tuple[str, int] | None:
    """Return the input that a stem names, and its sign."""
    return _MEANING_OF.get(stem)


def is_one_way(stem: str) -> bool:
    """Tell whether a stem names one half of a pair, such as import without export."""
    return bool(re.search("import|export|feed|charg", stem))


def listing(names: Iterable[str]) -> str:
    """Put names into one line of a message."""
    shown = ["".join(filter(str.isprintable, name))[:80] for name in names]
    more = f" and {len(shown) - _LISTED} more" if len(shown) > _LISTED else ""
    return ", ".join(shown[:_LISTED]) + more
