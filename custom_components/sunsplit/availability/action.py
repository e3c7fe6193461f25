"""The action that tells what a request to the inverter would deliver."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from ..const import DOMAIN, SunsplitConfigEntry
from ..core.agent.flexibility import deliverable

FIELDS = {
    vol.Required("p_w"): vol.Coerce(float),
    vol.Optional("q_var", default=0): vol.Coerce(float),
}


def answer(entry: SunsplitConfigEntry, request: Mapping[str, Any]) -> dict[str, Any]:
    """Answer from the last tick's message, or raise an error that says why there is none."""
    chain, words = entry.runtime_data.chain, {"site": entry.title}
    if chain.agent is None or chain.gauge is None:
        raise ServiceValidationError(
            translation_domain=DOMAIN, translation_key="no_agent", translation_placeholders=words
        )
    if (flexibility := chain.agent.flexibility) is None:
        detail = chain.gauge.status[1]
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="no_available_power" if detail else "no_available_nowcast",
            translation_placeholders={**words, "detail": detail or ""},
        )
    try:
        found = deliverable(flexibility, request["p_w"], request["q_var"])
    except ValueError:
        raise ServiceValidationError(
            translation_domain=DOMAIN, translation_key="bad_request"
        ) from None
    basis = {"horizon_s": flexibility.horizon_s, "confidence": flexibility.confidence}
    return basis | found.to_fields()
