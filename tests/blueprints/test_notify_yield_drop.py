from datetime import UTC, datetime

from homeassistant.core import CoreState, State
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    async_mock_service,
    mock_restore_cache,
)

DROP = "binary_sensor.home_yield_drop"
FINDING = {"since": datetime(2026, 6, 6, tzinfo=UTC), "yield_percent": 55}
OWN = [{"event": "told", "event_data": {"percent": "{{ yield_percent }}"}}]


async def test_each_drop_is_told_once(bench, hass):
    assert await async_setup_component(hass, "persistent_notification", {})
    notes = async_mock_service(hass, "persistent_notification", "create")
    await bench.automate("notify_yield_drop", yield_drop=DROP)
    counts = []
    for state in ("unknown", "on", "unavailable", "unknown", "on", "off", "on"):
        await bench.set(DROP, state, None, friendly_name="Home Yield drop", **FINDING)
        counts.append(len(notes))
    assert counts == [0, 1, 1, 1, 1, 1, 2]
    assert notes[0].data["title"] == "Home Yield drop"
    assert notes[0].data["message"].startswith("The roof gives 55 % of what it did")


async def restart(bench, last_told):
    hass = bench.hass
    hass.set_state(CoreState.not_running)
    before = State("automation.notify_yield_drop", "on", {"last_triggered": last_told})
    mock_restore_cache(hass, [before])
    told = async_capture_events(hass, "told")
    await bench.set(DROP, "on", None, **FINDING)
    await bench.automate("notify_yield_drop", yield_drop=DROP, notify=OWN)
    await hass.async_start()
    await hass.async_block_till_done()
    return [each.data for each in told]


async def test_a_restart_does_not_tell_it_again(bench):
    assert await restart(bench, "2026-06-09T02:00:00+00:00") == []


async def test_a_drop_found_while_home_assistant_was_down_is_told(bench):
    assert await restart(bench, "2026-01-09T02:00:00+00:00") == [{"percent": 55}]
