"""Trying a site's topics during the set-up, and saying what they gave."""

import asyncio
import math
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import partial

from homeassistant.components import mqtt
from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback
from homeassistant.exceptions import HomeAssistantError
from homeassistant.helpers.translation import async_get_translations

from ..const import DOMAIN
from ..core.quantities import WH_PER_COUNTER_UNIT
from ..inputs.columns import COLUMNS
from ..inputs.directions import direction_sign
from ..inputs.payloads import MAX_PAYLOAD_BYTES, number_paths, parse_path, read_field, read_number
from ..inputs.sources import TopicSource

LISTEN_S = 15
# From the least to the most that a topic can show; each has a text among the flow's errors.
OUTCOMES = (
    "no_broker",
    "silent",
    "too_long",
    "no_numbers",
    "wrong_path",
    "no_direction",
    "impossible",
    "retained",
    "read",
)
_MOST_SHOWN = 200


@dataclass(frozen=True)
class Finding:
    """What a source gave. `detail` is its value, or else what came instead."""

    outcome: str
    detail: str = ""


async def async_probe(
    hass: HomeAssistant, sources: Sequence[TopicSource]
) -> dict[TopicSource, Finding]:
    """Listen until every source has given a fresh reading, or for `LISTEN_S`."""
    # The browser must be showing the progress before it can be told that it is over.
    earliest_s = hass.loop.time() + 1
    findings = await _async_listen(hass, sources)
    await asyncio.sleep(earliest_s - hass.loop.time())
    return findings


async def _async_listen(
    hass: HomeAssistant, sources: Sequence[TopicSource]
) -> dict[TopicSource, Finding]:
    findings = dict.fromkeys(sources, Finding("silent"))
    all_read = asyncio.Event()

    @callback
    def take(source: TopicSource, message: ReceiveMessage) -> None:
        both = _judge(source, message), findings[source]
        findings[source] = max(both, key=lambda finding: OUTCOMES.index(finding.outcome))
        if all(finding.outcome == "read" for finding in findings.values()):
            all_read.set()

    with ExitStack() as subscriptions, suppress(TimeoutError):
        try:
            for source in sources:
                handler = partial(take, source)
                subscriptions.callback(await mqtt.async_subscribe(hass, source.topic, handler))
            connected = mqtt.is_connected(hass)
        except HomeAssistantError:
            connected = False
        if not connected:
            return dict.fromkeys(sources, Finding("no_broker"))
        async with asyncio.timeout(LISTEN_S):
            await all_read.wait()
    return findings


async def async_describe(hass: HomeAssistant, findings: dict[TopicSource, Finding]) -> str:
    """Write the findings as a Markdown list."""
    texts: dict[str, str] = {}
    for category in ("config", "selector"):
        texts |= await async_get_translations(hass, hass.config.language, category, {DOMAIN})
    lines = []
    for source, finding in findings.items():
        name = texts[f"component.{DOMAIN}.selector.input.options.{COLUMNS[source.column].name}"]
        sentence = texts[f"component.{DOMAIN}.config.error.topic_{finding.outcome}"]
        sentence = sentence.format(detail=_as_code(finding.detail), seconds=LISTEN_S)
        minus = " (\N{MINUS SIGN})" if source.sign < 0 else ""
        lines.append(f"- **{name}{minus}** from {_as_code(source.address)}:  \n  {sentence}")
    return "\n".join(lines)


def _judge(source: TopicSource, message: ReceiveMessage) -> Finding:
    payload = message.payload
    if len(payload) > MAX_PAYLOAD_BYTES:
        return Finding("too_long")
    number = read_number(payload, parse_path(source.path))
    if number is None or not math.isfinite(number):
        if paths := number_paths(payload):
            return Finding("wrong_path", ", ".join(paths))
        return Finding("no_numbers", str(payload))
    if source.direction:
        if (sign := direction_sign(read_field(payload, parse_path(source.direction)))) is None:
            return Finding("no_direction", source.direction)
        number *= sign
    quantity, value = COLUMNS[source.column].quantity, f"{number:.10g} {source.unit}"
    is_counter = source.unit in WH_PER_COUNTER_UNIT
    if not is_counter and not quantity.is_plausible(quantity.convert(number, source.unit)):
        return Finding("impossible", value)
    return Finding("retained" if message.retain else "read", value)


def _as_code(text: str) -> str:
    """Keep what a device or a user wrote from being read as Markdown."""
    plain = " ".join(text.replace("`", "'").split())
    return f"`{plain[:_MOST_SHOWN]}…`" if len(plain) > _MOST_SHOWN else f"`{plain or ' '}`"
