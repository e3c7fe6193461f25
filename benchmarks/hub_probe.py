"""An integration that `hub_live` installs, to time each update of the masked demand sensors."""

import time

from homeassistant.const import EVENT_STATE_CHANGED, EVENT_STATE_REPORTED
from homeassistant.core import Event, HomeAssistant, ServiceCall, SupportsResponse, callback


async def async_setup(hass: HomeAssistant, config: object) -> bool:
    """Offer the action `read`, which reports and starts afresh."""
    last_s: dict[str, float] = {}
    longest_s: dict[str, float] = {}

    @callback
    def is_watched(data: dict) -> bool:
        return data["entity_id"].endswith("_masked_demand_power")

    @callback
    def note(event: Event) -> None:
        state, now_s = event.data["new_state"], time.monotonic()
        if state and state.state not in ("unknown", "unavailable"):
            gap_s = now_s - last_s.get(state.entity_id, now_s)
            longest_s[state.entity_id] = max(longest_s.get(state.entity_id, 0), gap_s)
            last_s[state.entity_id] = now_s

    async def read(_: ServiceCall) -> dict[str, float]:
        open_s = [time.monotonic() - each for each in last_s.values()]
        report = {"sensors": len(longest_s), "gap_s": max([0, *open_s, *longest_s.values()])}
        longest_s.clear()
        return report | {"cpu_s": time.process_time()}

    for kind in (EVENT_STATE_CHANGED, EVENT_STATE_REPORTED):
        hass.bus.async_listen(kind, note, event_filter=is_watched)
    hass.services.async_register("hub_probe", "read", read, None, SupportsResponse.ONLY)
    return True
