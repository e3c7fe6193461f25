"""Versioned JSON documents: every payload and stored model is read through these checks."""

import json
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any, Self

MAX_BYTES = 256 * 1024
MAX_TEXT = 1000


class DocumentError(ValueError):
    """A document is malformed; the message names the field."""


class NewerDocumentError(DocumentError):
    """A document comes from a later release of Sunsplit."""


def encode(version: int, body: Mapping[str, Any]) -> str:
    """Write a document as compact, strict JSON."""
    return json.dumps({"version": version, **body}, separators=(",", ":"), allow_nan=False)


def timestamp(moment: datetime) -> str:
    """Write a time the way `Fields.time` reads it."""
    return moment.astimezone(UTC).isoformat(timespec="seconds")


class Fields:
    """A JSON object whose fields are checked as they are read. Unknown fields are ignored."""

    def __init__(self, content: object, name: str) -> None:
        if not isinstance(content, dict):
            raise DocumentError(f"{name} is not a JSON object")
        self._content: dict[str, Any] = content
        self._name = name

    @classmethod
    def decode(cls, payload: str | bytes | bytearray, name: str, version: int) -> Self:
        """Open a document of at most `version`."""
        if len(payload) > MAX_BYTES:
            raise DocumentError(f"{name} is larger than {MAX_BYTES // 1024} kB")
        try:
            content = json.loads(payload)
        except (ValueError, RecursionError):
            raise DocumentError(f"{name} is not valid JSON") from None
        fields = cls(content, name)
        found = fields.number("version", 1)
        if found > version:
            raise NewerDocumentError(
                f"{name} has format {found:g}, and this release reads up to {version}: "
                "update Sunsplit"
            )
        return fields

    def __contains__(self, key: str) -> bool:
        return self._content.get(key) is not None

    def names(self) -> list[str]:
        """List the fields."""
        return list(self._content)

    def number(self, key: str, lowest: float = -1e15, highest: float = 1e15) -> float:
        """Read a finite number within bounds."""
        return self._checked_number(key, self._content.get(key), lowest, highest)

    def optional_number(self, key: str, lowest: float = -1e15) -> float | None:
        """Read a number that may be absent or null."""
        return self.number(key, lowest) if key in self else None

    def numbers(
        self, key: str, count: int, lowest: float = -1e15, highest: float = 1e15
    ) -> tuple[float, ...]:
        """Read a list of exactly `count` finite numbers within bounds."""
        values = self._content.get(key)
        if not isinstance(values, list) or len(values) != count:
            raise self.error(key, f"a list of {count} numbers")
        return tuple(self._checked_number(key, value, lowest, highest) for value in values)

    def flag(self, key: str) -> bool:
        """Read true or false."""
        value = self._content.get(key)
        if not isinstance(value, bool):
            raise self.error(key, "true or false")
        return value

    def text(self, key: str) -> str:
        """Read a string of limited length."""
        value = self._content.get(key)
        if not isinstance(value, str) or len(value) > MAX_TEXT:
            raise self.error(key, f"a text of at most {MAX_TEXT} characters")
        return value

    def time(self, key: str) -> datetime:
        """Read an ISO 8601 time that has a UTC offset."""
        try:
            moment = datetime.fromisoformat(self.text(key))
            if moment.tzinfo is not None:
                return moment.astimezone(UTC)
        except (ValueError, OverflowError):
            pass
        raise self.error(key, "a time with a UTC offset")

    def child(self, key: str) -> "Fields":
        """Read a nested object."""
        return Fields(self._content.get(key), f"{self._name}.{key}")

    def children(self, key: str, most: int) -> list["Fields"]:
        """Read a list of at most `most` objects."""
        values = self._content.get(key)
        if not isinstance(values, list) or len(values) > most:
            raise self.error(key, f"a list of at most {most} objects")
        return [Fields(value, f"{self._name}.{key}") for value in values]

    def error(self, key: str, expected: str) -> DocumentError:
        """Describe a field that is not what it should be."""
        return DocumentError(f"{self._name}.{key} must be {expected}")

    def _checked_number(self, key: str, value: object, lowest: float, highest: float) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.error(key, "a number")
        if not lowest <= value <= highest:
            raise self.error(key, f"a number from {lowest:g} to {highest:g}")
        return float(value)
