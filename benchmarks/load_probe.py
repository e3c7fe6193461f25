"""An integration that `load` installs, to watch Home Assistant's event loop from within."""

import asyncio
import os
import time
from pathlib import Path

from homeassistant.components import mqtt
from homeassistant.core import HomeAssistant, ServiceCall, SupportsResponse, callback

_BEAT_S = 0.005


def _resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


async def async_setup(hass: HomeAssistant, config: object) -> bool:
    """Offer two actions: `listen` counts a topic's messages, `read` reports and starts afresh."""
    zero = {"stall_ms": 0.0, "stall_cpu_ms": 0.0, "received": 0}
    seen = dict(zero)

    async def beat() -> None:
        while True:
            wall_s, cpu_s = time.monotonic(), time.thread_time()
            await asyncio.sleep(_BEAT_S)
            seen["stall_ms"] = max(seen["stall_ms"], 1000 * (time.monotonic() - wall_s - _BEAT_S))
            seen["stall_cpu_ms"] = max(seen["stall_cpu_ms"], 1000 * (time.thread_time() - cpu_s))

    @callback
    def count(_: object) -> None:
        seen["received"] += 1

    async def listen(call: ServiceCall) -> None:
        await mqtt.async_subscribe(hass, call.data["topic"], count)

    async def read(_: ServiceCall) -> dict[str, float]:
        report = dict(seen)
        seen.update(zero)
        return report | {"memory_mb": await hass.async_add_executor_job(_resident_mb)}

    hass.async_create_background_task(beat(), "load probe")
    hass.services.async_register("load_probe", "listen", listen)
    hass.services.async_register("load_probe", "read", read, None, SupportsResponse.ONLY)
    return True
