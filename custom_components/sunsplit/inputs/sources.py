"""Where readings come from, as stored in the config entry."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from hashlib import sha256
from typing import Any

from .columns import COLUMNS

_INPUTS = "inputs"
_INPUT_MARK = "_input_"


@dataclass(frozen=True)
class EntitySource:
    """An existing entity that is added to (sign 1) or subtracted from (sign -1) a column."""

    column: str
    entity_id: str
    sign: int = 1

    @property
    def address(self) -> str:
        """What is read, whatever its use."""
        return self.entity_id


@dataclass(frozen=True)
class TopicSource:
    """A number in an MQTT topic. An empty `path` means that the payload is the number.

    `direction` is the path of the field that gives an unsigned power its sign.
    """

    column: str
    topic: str
    path: str
    unit: str
    sign: int = 1
    direction: str = ""

    @property
    def address(self) -> str:
        """What is read, whatever its use."""
        return f"{self.topic} {self.path}".strip()

    def unique_id(self, site_id: str) -> str:
        """Identify the sensor that records this source. Correcting the sign keeps its history."""
        digest = sha256(self.address.encode()).hexdigest()[:12]
        return f"{site_id}{_INPUT_MARK}{self.column}_{digest}"


Source = EntitySource | TopicSource


def records_a_topic(unique_id: str) -> bool:
    """Tell the sensors of MQTT sources from the integration's other entities."""
    return _INPUT_MARK in unique_id


def read_sources(data: Mapping[str, Any]) -> list[Source]:
    """List the sources in an entry's data."""
    return [
        TopicSource(column, **stored) if "topic" in stored else EntitySource(column, **stored)
        for column in COLUMNS
        for stored in data[_INPUTS].get(column, ())
    ]


def entry_data(sources: Iterable[Source]) -> dict[str, Any]:
    """Write sources the way `read_sources` reads them."""
    inputs: dict[str, list[dict[str, Any]]] = {}
    for stored in map(asdict, sources):
        if not stored.get("direction"):
            stored.pop("direction", None)
        inputs.setdefault(stored.pop("column"), []).append(stored)
    return {_INPUTS: inputs}
