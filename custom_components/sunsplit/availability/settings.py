"""The options for available power. Its section and its two screens are keys of the stored options.

The answers of a screen that is switched off are kept, and have no effect.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

from ..core.agent.setup import AgentSetup
from ..core.document import Fields
from ..core.plant.setup import Module, PlantSetup
from ..core.quantities import PLANT_COLUMNS, REFERENCES, TEMPERATURE
from ..inputs.sources import EntitySource, Source, read_sources

AVAILABLE, PLANT, AGENT = "available", "plant", "agent"
ENABLED, DC_READINGS = "enabled", "dc_readings"
MODULE, IN_SERIES, STRINGS, RATED_KW = "module", "modules_in_series", "strings", "rated_ac_kw"
BEHIND_METER, GIVES_SUNLIGHT = "behind_meter", "gives_sunlight"
RATED_KVA, POWER_FACTOR = "rated_kva", "min_power_factor"
PLANT_SUNLIGHT = "plant_sunlight"  # the key of the sensor that can serve as a neighbour's PV


@dataclass(frozen=True)
class AvailableSettings:
    """Without a `plant`, the learned roof tells what is available."""

    enabled: bool = False
    plant: PlantSetup | None = None
    agent: AgentSetup | None = None
    behind_meter: bool = True
    gives_sunlight: bool = False
    sources: tuple[EntitySource, ...] = ()

    @classmethod
    def from_stored(cls, options: Mapping[str, Any]) -> Self:
        """Read the parts that are switched on."""
        switches = options.get(AVAILABLE, {})
        if not switches.get(ENABLED):
            return cls()
        plant = options.get(PLANT, {}) if switches.get(DC_READINGS) else {}
        agent = options.get(AGENT, {}) if switches.get(AGENT) else {}
        return cls(
            enabled=True,
            plant=plant_setup(plant) if plant else None,
            agent=AgentSetup(1000 * agent[RATED_KVA], agent[POWER_FACTOR]) if agent else None,
            behind_meter=plant.get(BEHIND_METER, True),
            gives_sunlight=plant.get(GIVES_SUNLIGHT, False),
            sources=tuple(chosen_sources(agent | plant)),
        )

    def sunlight_column(self, sources: Iterable[Source]) -> str | None:
        """Name the plant's place among the neighbours, who fill the columns from the front."""
        taken = {source.column for source in sources}
        free = [column for column in REFERENCES if column not in taken]
        return free[-1] if self.gives_sunlight and free else None


def plant_setup(answers: Mapping[str, Any]) -> PlantSetup:
    """Read the plant's screen, to which the module's parameters have been added."""
    module = Module.read(Fields(dict(answers[MODULE]), MODULE))
    counts = round(answers[IN_SERIES]), round(answers[STRINGS])
    return PlantSetup(module, *counts, 1000 * answers[RATED_KW])


def chosen_sources(answers: Mapping[str, Any]) -> list[EntitySource]:
    """List the entities of a screen, whose fields are named for their columns."""
    columns = (*PLANT_COLUMNS, TEMPERATURE)
    return [EntitySource(column, answers[column]) for column in columns if answers.get(column)]


def site_sources(data: Mapping[str, Any], options: Mapping[str, Any]) -> list[Source]:
    """List all that a site reads. It has one air temperature: its own, or else its plant's."""
    sources = read_sources(data)
    taken = {source.column for source in sources}
    further = AvailableSettings.from_stored(options).sources
    return [*sources, *(source for source in further if source.column not in taken)]
