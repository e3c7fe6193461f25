"""The grid's and the battery's sensors, as the Energy dashboard knows them."""

from collections.abc import Mapping
from typing import Any

from homeassistant.components.energy.data import async_get_manager
from homeassistant.core import HomeAssistant

from ..core.quantities import BATTERY, NET
from ..inputs.sources import EntitySource, Source

_Settings = Mapping[str, Any]
_COLUMNS = {"grid": NET, "battery": BATTERY}
_POWER_SIGNS = {"stat_rate": 1, "stat_rate_inverted": -1, "stat_rate_from": 1, "stat_rate_to": -1}
_COUNTER_SIGNS = {"stat_energy_from": 1, "stat_energy_to": -1}
# Since 2026 a battery may have a counter, and a power, for each direction instead.
_DIRECTIONS = {"to_home": 1, "to_grid": 1, "from_grid": -1, "from_solar": -1}
_DIRECTED_SIGNS = {f"stat_energy_{name}": sign for name, sign in _DIRECTIONS.items()}
_POWER_SIGNS |= {f"stat_rate_{name}": sign for name, sign in _DIRECTIONS.items()}


async def async_dashboard_sources(hass: HomeAssistant) -> list[Source]:
    """List the sensors to suggest: those of power if they cover an input, else its counters."""
    preferences = (await async_get_manager(hass)).data
    listed: list[_Settings] = list(preferences["energy_sources"]) if preferences else []
    sources: list[Source] = []
    for kind, column in _COLUMNS.items():
        devices = [each for each in listed if each["type"] == kind]
        powers = [_power_signs(each) for each in devices]
        counters = [_counter_signs(each) for each in devices]
        for choice in (powers, counters) if all(powers) else (counters, powers):
            signs = {entity_id: sign for each in choice for entity_id, sign in each.items()}
            # An imported statistic has no state to follow, and half a meter would mislead.
            if signs and all(hass.states.get(entity_id) for entity_id in signs):
                sources += [EntitySource(column, *each) for each in signs.items()]
                break
    return sources


def _power_signs(device: _Settings) -> dict[str, int]:
    # The user's own sensors have more history than the one that the dashboard derives from them.
    meters = device.get("power") or [device]
    return _signs([each.get("power_config") or each for each in meters], _POWER_SIGNS)


def _counter_signs(device: _Settings) -> dict[str, int]:
    if "flow_from" in device:
        return _signs([*device["flow_from"], *device["flow_to"]], _COUNTER_SIGNS)
    return _signs([device], _COUNTER_SIGNS) or _signs([device], _DIRECTED_SIGNS)


def _signs(settings: list[_Settings], by_key: Mapping[str, int]) -> dict[str, int]:
    return {each[key]: sign for each in settings for key, sign in by_key.items() if each.get(key)}
