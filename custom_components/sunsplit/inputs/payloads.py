"""Finding a number in an MQTT payload."""

import json
import math
import re
from collections.abc import Iterator
from itertools import islice

MAX_PAYLOAD_BYTES = 64 * 1024

Path = tuple[str, ...]
Payload = str | bytes | bytearray

_ROOT = re.compile(r"^(\$|value_json)(?=[.\[])")
_QUOTED = r""""([^"]+)"|'([^']+)'"""
_STEP = re.compile(rf"""\.(?:{_QUOTED}|([^.\[\]"']+))|\.?\[(?:{_QUOTED}|([0-9]+|\*))\]""")
_INDEX = re.compile(r"[0-9]{1,6}")
_EVERY_ITEM = "*"
_ABSENT = object()
_DEEPEST_LISTED = 5
_MOST_LISTED = 20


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


def read_number(payload: Payload, path: Path) -> float | None:
    """Return the number at `path`, or NaN if something else is there. A last `[*]` sums a list.

    None means that the message says nothing of this reading: many devices send frames of several
    kinds on one topic.
    """
    is_sum = path[-1:] == (_EVERY_ITEM,)
    if (found := read_field(payload, path[:-1] if is_sum else path)) is _ABSENT:
        return None
    if is_sum and isinstance(found, list) and found:
        return sum(map(as_number, found))
    return as_number(found)


def read_field(payload: Payload, path: Path) -> object:
    """Return whatever is at `path`, or a placeholder that equals nothing."""
    if len(payload) > MAX_PAYLOAD_BYTES:
        return _ABSENT
    try:
        found = json.loads(payload, parse_int=float)
    except (ValueError, RecursionError):
        return _ABSENT if path else payload
    for key in path:
        if isinstance(found, dict) and key in found:
            found = found[key]
        elif isinstance(found, list) and _INDEX.fullmatch(key) and int(key) < len(found):
            found = found[int(key)]
        else:
            return _ABSENT
    return found


def number_paths(payload: Payload) -> list[str]:
    """List the first paths that do lead to a number, to help with a wrong one."""
    return list(islice(_paths(read_field(payload, ()), "", _DEEPEST_LISTED), _MOST_LISTED))


def _paths(found: object, path: str, depth: int) -> Iterator[str]:
    if depth and isinstance(found, dict):
        for key, child in found.items():
            step = f'"{key}"' if re.search(r"[.\[\]]", key) else key
            yield from _paths(child, f"{path}.{step}" if path else step, depth - 1)
    elif depth and isinstance(found, list):
        for index, child in enumerate(found):
            yield from _paths(child, f"{path}[{index}]", depth - 1)
    elif path and math.isfinite(as_number(found)):
        yield path


def as_number(found: object) -> float:
    """Read a number, also one that is sent as text. Anything else is NaN."""
    if not isinstance(found, float | str | bytes | bytearray):
        return math.nan
    try:
        return float(found)
    except ValueError:
        return math.nan
