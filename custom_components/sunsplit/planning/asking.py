"""Asking another integration, whose failure must not become ours."""

import asyncio
import logging
from typing import Any

from homeassistant.core import HomeAssistant

_LOGGER = logging.getLogger(__name__)

_PATIENCE_S = 30


async def async_ask(
    hass: HomeAssistant, domain: str, action: str, question: dict[str, Any]
) -> dict[str, Any]:
    """Return an action's response, or an empty one if it fails."""
    try:
        async with asyncio.timeout(_PATIENCE_S):
            answer = await hass.services.async_call(
                domain, action, question, blocking=True, return_response=True
            )
    except Exception as error:  # noqa: BLE001  # each integration raises its own kinds
        _LOGGER.debug("%s.%s gave no answer: %r", domain, action, error)
        return {}
    return answer or {}
