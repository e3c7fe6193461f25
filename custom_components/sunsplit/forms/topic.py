"""The screen for one MQTT source."""

import re
from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.components.mqtt.util import valid_publish_topic
from homeassistant.helpers.selector import (
    BooleanSelector,
    SelectSelector,
    SelectSelectorConfig,
    SelectSelectorMode,
    TextSelector,
)

from ..core.quantities import SUNLIGHT_COLUMNS
from ..inputs.columns import COLUMNS, KINDS
from ..inputs.payloads import parse_path
from ..inputs.sources import TopicSource
from .fields import dropdown

INPUT = "input"
ANOTHER = "another"
_TOPIC = "topic"
_PATH = "path"
_UNIT = "unit"
_SUBTRACT = "subtract"
_DIRECTION = "direction"
_OPENDTU_PERCENTAGE = re.compile(r"/[0-9]/irradiation$")
_UNITS = list(dict.fromkeys(unit for each in KINDS.values() for unit in each.units))


TOPIC_SCHEMA = vol.Schema(
    {
        vol.Required(INPUT): dropdown(KINDS, INPUT),
        vol.Optional(_TOPIC): TextSelector(),
        vol.Optional(_PATH): TextSelector(),
        vol.Optional(_UNIT): SelectSelector(
            SelectSelectorConfig(options=_UNITS, mode=SelectSelectorMode.DROPDOWN)
        ),
        vol.Optional(_DIRECTION): TextSelector(),
        vol.Optional(_SUBTRACT): BooleanSelector(),
        vol.Optional(ANOTHER): BooleanSelector(),
    }
)


def topic_answers(source: TopicSource) -> dict[str, Any]:
    """Fill in the form the way `read_topic` reads it."""
    return {
        INPUT: COLUMNS[source.column].name,
        _TOPIC: source.topic,
        _PATH: source.path,
        _UNIT: source.unit,
        _DIRECTION: source.direction,
        _SUBTRACT: source.sign < 0,
    }


def read_topic(answers: Mapping[str, Any]) -> TopicSource | None:
    """Return the source that was described, or None if the topic was left empty."""
    if not (topic := answers.get(_TOPIC, "").strip()):
        return None
    kind = KINDS[answers[INPUT]]
    unit = answers.get(_UNIT, kind.quantity.unit)
    sign = -1 if answers.get(_SUBTRACT) else 1
    path, direction = (answers.get(key, "").strip() for key in (_PATH, _DIRECTION))
    return TopicSource(kind.columns[0], topic, path, unit, sign, direction)


def topic_errors(source: TopicSource) -> dict[str, str]:
    """Name what is wrong, by field."""
    kind, errors = COLUMNS[source.column], {}
    try:
        # A wildcard would mix several devices into one reading.
        valid_publish_topic(source.topic)
    except vol.Invalid:
        errors[_TOPIC] = "invalid_topic"
    if source.column in SUNLIGHT_COLUMNS and _OPENDTU_PERCENTAGE.search(source.topic):
        errors[_TOPIC] = "not_irradiance"
    for key, path in ((_PATH, source.path), (_DIRECTION, source.direction)):
        try:
            parse_path(path)
        except ValueError:
            errors[key] = "invalid_path"
    if source.direction and not (kind.summed and source.unit in kind.quantity.units):
        errors[_DIRECTION] = "cannot_have_direction"
    if source.unit not in kind.units:
        errors[_UNIT] = "wrong_topic_unit"
    if source.sign < 0 and not kind.summed:
        errors[_SUBTRACT] = "cannot_subtract"
    return errors
