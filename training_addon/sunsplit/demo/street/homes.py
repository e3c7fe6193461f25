"""Who lives on the street, what each home measures, and what is entered in Sunsplit's forms."""

import math
from dataclasses import dataclass, replace

from ...core.place import Place
from ...core.quantities import BATTERY, GHI, NET
from ..hass.api import Json
from ..sensors import MEASUREMENTS, STATE_OF_CHARGE, Devices, Sensor
from ..settings import TARIFF, battery_options
from ..simulation.chance import Chance
from ..simulation.home import Home, Surface

_METRES_PER_DEGREE = 111_195
_CLOUDS_M_PER_S = 5


def entity_id(device: str, name: str) -> str:
    """Return the id of a sensor on one of Sunsplit's devices."""
    return f"sensor.{device} {name}".lower().replace(" ", "_")


@dataclass(frozen=True)
class Neighbour:
    """A home `east_m` along the street. Each of `households` is the seed of one's habits."""

    name: str
    east_m: float
    surfaces: tuple[Surface, ...]
    households: tuple[int, ...]
    has_sensor: bool = False
    has_battery: bool = False

    @property
    def takes_sunlight(self) -> bool:
        """Whether it depends on the others' irradiance sensors."""
        return bool(self.surfaces) and not self.has_sensor

    @property
    def devices(self) -> Devices:
        """What it publishes. The true PV and demand are not among it."""
        columns = [NET, *[GHI] * self.has_sensor, *[BATTERY, STATE_OF_CHARGE] * self.has_battery]
        sensors = {
            column: replace(it, name=it.name.replace("Simulated", f"Simulated {self.name.lower()}"))
            for column, it in MEASUREMENTS.items()
            if column in columns
        }
        setpoint = Sensor(f"Simulated {self.name.lower()} battery setpoint", "W", None)
        return Devices(sensors, setpoint=setpoint if self.has_battery else None)

    def home(self, origin: Home) -> Home:
        """Put it under the sky of `origin`, whose clouds drift east along the street."""
        latitude = origin.place.latitude
        east_deg = self.east_m / _METRES_PER_DEGREE / math.cos(math.radians(latitude))
        return replace(
            origin,
            place=Place(latitude, (origin.place.longitude + east_deg + 180) % 360 - 180),
            households=tuple(map(Chance, self.households)),
            surfaces=self.surfaces,
            clouds_late_s=self.east_m / _CLOUDS_M_PER_S,
        )

    def flow_answers(self) -> dict[str, Json]:
        """Return the answers that add it as a site."""
        ids = {column: sensor.entity_id for column, sensor in self.devices.measurements.items()}
        form = {
            "name": self.name,
            NET: [ids[NET]],
            "sunlight": {GHI: ids[GHI]} if self.has_sensor else {},
            "more": {BATTERY: [ids[BATTERY]]} if self.has_battery else {},
        }
        return {"kind": {"next_step_id": "site"}, "user": form}

    def option_answers(self, origin: Home) -> dict[str, Json]:
        """Return the answers that give its place, and its battery."""
        place = self.home(origin).place
        location = {"latitude": place.latitude, "longitude": place.longitude}
        battery = battery_options(self.devices) if self.has_battery else {}
        return {
            "init": {"community": {"no_pv": not self.surfaces, "location": location}, **battery}
        }


STREET = "Elm Street"
NEIGHBOURS = (
    Neighbour("Corner house", 0, ((29, -38, 4.4), (33, 52, 2.4)), (1,), True, has_battery=True),
    Neighbour("Flats", 60, (), (2, 3, 4, 5, 6, 7, 8, 9)),
    Neighbour("Red house", 120, ((36, 8, 6.2),), (10,), has_battery=True),
    Neighbour("Bungalow", 160, ((17, -21, 4.0),), (11,)),
    Neighbour("End house", 240, ((41, 63, 3.2),), (12, 13), has_sensor=True),
)
# The courtyard's cable is too thin for both its roofs at noon, so its battery has to help.
COURTYARD, COURTYARD_MEMBERS, COURTYARD_LIMIT_KW = "Courtyard", ("Red house", "Bungalow"), 6.5
_GROUPS = [
    {"name": "East side", "members": ["End house"], "import_limit_kw": 20, "export_limit_kw": 12},
    {
        "name": COURTYARD,
        "parent": "East side",
        "members": COURTYARD_MEMBERS,
        "export_limit_kw": COURTYARD_LIMIT_KW,
    },
]


def community_answers(site_ids: list[str]) -> dict[str, Json]:
    """Return the answers that make the sites a community."""
    return {
        "kind": {"next_step_id": "community"},
        "community": {"name": STREET, **TARIFF},
        "members": {"members": site_ids, "grid": {"groups": _GROUPS}},
    }
