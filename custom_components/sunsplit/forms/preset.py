"""The first screen's section for well-known MQTT devices."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import TextSelector

from ..inputs.presets import METERS, SUNLIGHT, preset_sources
from ..inputs.sources import TopicSource
from .fields import dropdown
from .topic import topic_errors

DEVICES = "devices"
_SCHEMA = vol.Schema(
    {
        vol.Optional("meter"): dropdown(METERS, "meter"),
        vol.Optional("meter_topic"): TextSelector(),
        vol.Optional("meter_path"): TextSelector(),
        vol.Optional("station"): dropdown(SUNLIGHT, "station"),
        vol.Optional("station_topic"): TextSelector(),
    }
)


def preset_fields(answers: Mapping[str, Any]) -> dict[vol.Marker, Any]:
    """Build the section, which is folded away until it holds something."""
    key = vol.Optional(DEVICES, description={"suggested_value": dict(answers)})
    return {key: section(_SCHEMA, {"collapsed": not any(answers.values())})}


def read_presets(answers: Mapping[str, Any]) -> tuple[list[TopicSource], str | None]:
    """List the chosen devices' sources, and name the first error."""
    sources: list[TopicSource] = []
    for device in ("meter", "station"):
        topic, path = (answers.get(f"{device}_{each}", "").strip() for each in ("topic", "path"))
        if name := answers.get(device):
            if not (found := preset_sources(name, topic, path)):
                return [], "device_needs_topic"
            sources += found
        elif topic:
            return [], "topic_needs_device"
    errors = (error for source in sources for error in topic_errors(source).values())
    return sources, next(errors, None)
