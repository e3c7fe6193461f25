"""Finding a number in an MQTT payload."""

import json
import math
import re

MAX_PAYLOAD_BYTES = 64 * 1024

Path = tuple[str, ...]

_ROOT = re.compile(r"^(\$|value_json)(?=[.\[])")
_QUOTED = r""""([^"]+)"|'([^']+)'"""
_STEP = re.compile(rf"""\.(?:{_QUOTED}|([^.\[\]"']+))|\.?\[(?:{_QUOTED}|([0-9]+))\]""")
_INDEX = re.compile(r"[0-9]{1,6}")


def parse_path(text: str) -> Path:
    """Split a path such as `ENERGY.Power[0]` or `params."em:0".power`, or raise ValueError."""
    rest = _ROOT.sub("", text).removeprefix(".")
    rest = f".{rest}" if text else ""
    keys = []
    while rest:
        if (step := _STEP.match(rest)) is None:
            raise ValueError(f"{text} is not a JSON path")
        keys.append(next(key for key in step.groups() if key))
        rest = rest[step.end() :]
    return tuple(keys)


def read_number(payload: str | bytes | bytearray, path: Path) -> float | None:
    """Return the number at `path`, or NaN if something else is there.

    None means that the message says nothing of this reading: many devices send frames of several
    kinds on one topic.
    """
    if len(payload) > MAX_PAYLOAD_BYTES:
        return None
    try:
        found = json.loads(payload, parse_int=float)
    except (ValueError, RecursionError):
        return None if path else _as_number(payload)
    for key in path:
        if isinstance(found, dict) and key in found:
            found = found[key]
        elif isinstance(found, list) and _INDEX.fullmatch(key) and int(key) < len(found):
            found = found[int(key)]
        else:
            return None
    return _as_number(found)


def _as_number(found: object) -> float:
    if not isinstance(found, float | str | bytes | bytearray):
        return math.nan
    try:
        return float(found)
    except ValueError:
        return math.nan
