"""Judging the answers about a plant and its agent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from homeassistant.core import HomeAssistant

from ..core.plant.available import available_power
from ..core.plant.curve import temperature_of
from ..core.plant.diode import cells_at, maximum_power_point
from ..core.plant.problems import Problem
from ..core.plant.setup import PlantSetup
from ..core.quantities import (
    DC_CURRENT,
    DC_VOLTAGE,
    MODULE_TEMPERATURE,
    REACTIVE_POWER,
    REFERENCES,
    SETPOINT_Q,
    TEMPERATURE,
)
from ..core.readings import Readings
from ..forms.entities import unusable_entity
from ..inputs.columns import COLUMNS
from ..inputs.listening import unit_of
from ..inputs.payloads import as_number
from ..inputs.sources import EntitySource, Source
from .form import DATASHEET, DATASHEET_FIELDS, MODULE_NAME, NOCT
from .settings import (
    GIVES_SUNLIGHT,
    IN_SERIES,
    POWER_FACTOR,
    RATED_KVA,
    RATED_KW,
    STRINGS,
    chosen_sources,
)

_LEAST_SUNS = 0.2  # the count is worked out for at least this much light
_BRIGHT_SUNS = 1.1
_MOST_OVERSIZED = 5  # the modules' rating over the inverter's


class AnswerError(Exception):
    """`key` names the error's text, and `modules` are names from the library to offer."""

    def __init__(self, key: str, modules: Sequence[str] = (), **placeholders: str) -> None:
        super().__init__(key)
        self.key, self.modules, self.placeholders = key, modules, placeholders


def check_plant(hass: HomeAssistant, answers: Mapping[str, Any], own: Sequence[Source]) -> None:
    """Refuse what is wrong with the plant's screen, beside the site's `own` sources."""
    sources = chosen_sources(answers)
    _check_sources(hass, sources)
    columns = {source.column for source in (*sources, *own)}
    if not columns & {MODULE_TEMPERATURE, TEMPERATURE}:
        raise AnswerError("no_temperature")
    if not answers.keys() >= {IN_SERIES, STRINGS, RATED_KW}:
        raise AnswerError("plant_incomplete")
    if answers[IN_SERIES] % 1 or answers[STRINGS] % 1:
        raise AnswerError("whole_counts")
    if answers[GIVES_SUNLIGHT] and columns >= set(REFERENCES):
        raise AnswerError("no_room_for_plant")


def check_agent(hass: HomeAssistant, answers: Mapping[str, Any], plant: Sequence[Source]) -> None:
    """Refuse what is wrong with the agent's screen, beside the sources of the `plant`."""
    _check_sources(hass, [*chosen_sources(answers), *plant])
    if not answers.keys() >= {RATED_KVA, POWER_FACTOR}:
        raise AnswerError("agent_incomplete")
    if answers.get(SETPOINT_Q) and not answers.get(REACTIVE_POWER):
        raise AnswerError("no_reactive_power")


def find_module(answers: Mapping[str, Any]) -> dict[str, Any]:
    """Return the module's parameters to store. This is slow, and imports pvlib."""
    from ..core.plant import modules

    name, sheet = answers.get(MODULE_NAME, "").strip(), answers.get(DATASHEET, {})
    if bool(name) == bool(sheet):
        raise AnswerError("name_or_datasheet")
    if sheet and not sheet.keys() >= DATASHEET_FIELDS.keys() - {NOCT}:
        raise AnswerError("datasheet_incomplete")
    try:
        if sheet:
            return asdict(modules.module_from_datasheet(**sheet))
        return asdict(modules.module_from_library(name))
    except modules.ModuleError as error:
        if sheet:
            raise AnswerError("bad_datasheet", detail=str(error)) from None
        close = modules.search_library(name)
        raise AnswerError("choose_module" if close else "unknown_module", close) from None


def check_rating(setup: PlantSetup) -> None:
    """Refuse an inverter far too small for its modules: available power would stop at it."""
    module = setup.module
    module_v, module_a = maximum_power_point(module, cells_at(module, np.full(1, 25.0)), np.ones(1))
    array_w = float(module_v[0] * module_a[0]) * setup.modules_in_series * setup.strings
    if array_w > _MOST_OVERSIZED * setup.rated_ac_w:
        raise AnswerError(
            "rating_too_low", rated=f"{setup.rated_ac_w / 1000:g}", array=f"{array_w / 1000:.1f}"
        )


def check_readings(hass: HomeAssistant, setup: PlantSetup, sources: Sequence[Source]) -> None:
    """Refuse a plant that cannot give the present readings. At night any plant can."""
    entities = [each for each in sources if isinstance(each, EntitySource)]
    now = {each.column: _present(hass, each) for each in entities}
    for column in (DC_VOLTAGE, DC_CURRENT):
        quantity = COLUMNS[column].quantity
        if not (math.isnan(now[column]) or quantity.is_plausible(now[column])):
            raise AnswerError("impossible_reading", reading=f"{now[column]:g} {quantity.unit}")
    readings = Readings.single(0, 1, now)
    problem = Problem(available_power(setup, None, readings).problem[0])
    if problem in (Problem.VOLTAGE_TOO_HIGH, Problem.VOLTAGE_TOO_LOW):
        raise AnswerError(
            problem.key,
            volts=f"{now[DC_VOLTAGE]:.0f}",
            entered=str(setup.modules_in_series),
            fitting=str(_fitting_count(setup, readings)),
        )
    if problem in (Problem.CURRENT_TOO_HIGH, Problem.CURRENT_REVERSED):
        least = math.ceil(now[DC_CURRENT] / (_BRIGHT_SUNS * setup.module.photocurrent_a))
        raise AnswerError(problem.key, amperes=f"{now[DC_CURRENT]:.1f}", fitting=str(least))


def _check_sources(hass: HomeAssistant, sources: Sequence[Source]) -> None:
    if unusable := unusable_entity(hass, sources):
        raise AnswerError("wrong_entity_unit", (), **unusable)
    if len({source.address for source in sources}) < len(sources):
        raise AnswerError("used_twice")


def _present(hass: HomeAssistant, source: EntitySource) -> float:
    quantity, state = COLUMNS[source.column].quantity, hass.states.get(source.entity_id)
    try:
        return quantity.convert(as_number(state.state), unit_of(state)) if state else math.nan
    except ValueError:
        return math.nan


def _fitting_count(setup: PlantSetup, readings: Readings) -> int:
    """Return how many modules in series would give the voltage at their maximum power."""
    module, temperature = setup.module, temperature_of(readings)
    suns = readings.plausible(DC_CURRENT) / (setup.strings * module.photocurrent_a)
    suns = np.maximum(suns, _LEAST_SUNS)
    cell_c = (
        np.nan_to_num(temperature.base_c, nan=25) + temperature.modelled * module.heating_k * suns
    )
    module_v, _ = maximum_power_point(module, cells_at(module, cell_c), suns)
    return max(round(float(readings.plausible(DC_VOLTAGE)[0] / module_v[0])), 1)
