"""The prices that an entity knows of, in the currency's main unit per kWh."""

import re
from dataclasses import replace
from datetime import timedelta
from typing import Any

from homeassistant.const import ATTR_UNIT_OF_MEASUREMENT, STATE_UNAVAILABLE
from homeassistant.core import HomeAssistant, State
from homeassistant.helpers import device_registry as dr
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util

from .asking import async_ask
from .periods import HOUR_S, Period, number, read_day, read_periods

UNITS = {"auto": None, "per_kwh": 1.0, "cents_per_kwh": 0.01, "per_mwh": 0.001}
_KEYS_WITH_UNIT = {
    "price_per_kwh": 1.0,
    "price_ct_per_kwh": 0.01,
    "price_pence_per_kwh": 0.01,
    "price_eur_per_mwh": 0.001,
    "price_gbp_per_mwh": 0.001,
}
_KEYS = (*_KEYS_WITH_UNIT, "value_inc_vat", "total", "price", "value", "per_kwh")
_CENTS = re.compile(r"(€|euro? ?)?(c|ct|cents?|¢|p|pence|öre|øre|ore|rp|gr)\.?")
_ASK_AGAIN_S = HOUR_S / 4


def unit_factor(unit: str) -> float:
    """Return what turns a price in a unit such as "öre/kWh" into the main unit per kWh."""
    money, _, energy = (part.strip() for part in unit.lower().partition("/"))
    return (0.01 if _CENTS.fullmatch(money) else 1) * {"mwh": 0.001, "wh": 1000}.get(energy, 1)


class PriceEntities:
    """Reads price entities, and remembers the answers of those that must be asked.

    `unlisted` holds the entities that gave no periods when they were last read.
    """

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._answers: dict[str, tuple[float, list[Period]]] = {}
        self.unlisted: set[str] = set()

    async def async_read(self, entity_id: str, unit: str) -> list[Period]:
        """Return the periods that an entity lists. `unit` is one of UNITS."""
        periods = await self._async_periods(entity_id, unit)
        (self.unlisted.discard if periods else self.unlisted.add)(entity_id)
        return periods

    async def _async_periods(self, entity_id: str, unit: str) -> list[Period]:
        registered = er.async_get(self._hass).async_get(entity_id)
        state = self._hass.states.get(entity_id)
        if state and state.state != STATE_UNAVAILABLE and (listed := _listed(state)):
            return [
                replace(each, value=each.value * (UNITS.get(unit) or _factor(state, each.key)))
                for each in listed
            ]
        if registered and registered.platform in ("nordpool", "tibber"):
            return await self._async_asked(registered)
        return []

    def current(self, entity_id: str, unit: str) -> float | None:
        """Return an entity's state as a price."""
        state = self._hass.states.get(entity_id)
        if state is None or (value := number(state.state)) is None:
            return None
        return value * (UNITS.get(unit) or _factor(state, ""))

    async def _async_asked(self, registered: er.RegistryEntry) -> list[Period]:
        now = dt_util.now()
        asked_s, known = self._answers.get(registered.entity_id, (0, []))
        known = [each for each in known if each.end_s > now.timestamp() - 48 * HOUR_S]
        # Each question goes to the provider. Tomorrow's prices come about 12 hours ahead.
        is_enough = any(each.end_s > now.timestamp() + 12 * HOUR_S for each in known)
        if not is_enough and abs(now.timestamp() - asked_s) >= _ASK_AGAIN_S:
            ask = self._async_nordpool if registered.platform == "nordpool" else self._async_tibber
            known = list(dict.fromkeys([*await ask(registered), *known]))
            self._answers[registered.entity_id] = (now.timestamp(), known)
        return known

    async def _async_nordpool(self, registered: er.RegistryEntry) -> list[Period]:
        # The id is "area-key", or "block-area-key" for the peak and off-peak sensors.
        area = registered.unique_id.rpartition("-")[0].rpartition("-")[2]
        periods: list[Period] = []
        # Its days are those of Central Europe, so a Finnish day begins in the one before.
        for days in (-1, 0, 1):
            day = dt_util.now().date() + timedelta(days=days)
            question = {"config_entry": registered.config_entry_id, "date": day.isoformat()}
            answer = await async_ask(self._hass, "nordpool", "get_prices_for_date", question)
            periods += read_periods({area: answer.get(area)}, _KEYS)
        return [replace(each, value=each.value / 1000) for each in periods]

    async def _async_tibber(self, registered: er.RegistryEntry) -> list[Period]:
        end = dt_util.start_of_local_day() + timedelta(days=2)
        answer = await async_ask(self._hass, "tibber", "get_prices", {"end": end.isoformat()})
        homes: dict[str, Any] = answer.get("prices") or {}
        device = dr.async_get(self._hass).async_get(registered.device_id or "")
        if len(homes) > 1:
            homes = {name: rows for name, rows in homes.items() if device and name == device.name}
        return read_periods(homes, _KEYS)


def _listed(state: State) -> list[Period]:
    if periods := read_periods(state.attributes, _KEYS):
        return periods
    day = dt_util.as_local(state.last_updated).date()
    return [
        *read_day(state.attributes.get("today"), day),
        *read_day(state.attributes.get("tomorrow"), day + timedelta(days=1)),
    ]


def _factor(state: State, key: str) -> float:
    unit = str(state.attributes.get(ATTR_UNIT_OF_MEASUREMENT, ""))
    if state.attributes.get("price_in_cents") or state.attributes.get("use_cent"):
        unit = f"c/{unit.partition('/')[2]}"
    return _KEYS_WITH_UNIT.get(key) or unit_factor(unit)
