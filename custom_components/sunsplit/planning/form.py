"""The sections that forecasts and plans add to the options."""

from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import (
    TextSelector,
    TextSelectorConfig,
)

from ..forms.fields import dropdown, entity_selector, filled_section, number_selector
from .price_entities import UNITS
from .settings import Settings
from .tariff import read_rates
from .weather import read_irradiance

_HOME_WEATHER = "weather.forecast_home"  # made by Home Assistant's onboarding


def sections(hass: HomeAssistant, shown: Mapping[str, Any]) -> dict[vol.Marker, section]:
    """Build the sections, filled in with `shown`."""
    if "sky" not in shown and (weather := _own_weather(hass)):
        shown = {**shown, "sky": {"weather_entity": weather}}
    fields: dict[vol.Marker, section] = {}
    for name, selectors in _selectors(hass.config.currency).items():
        fields |= filled_section(name, selectors, shown, collapsed=name != "sky")
    return fields


def fault(hass: HomeAssistant, options: Mapping[str, Any]) -> str | None:
    """Name what is wrong with the sections, as the key of an error's text."""
    settings = Settings.from_stored(options)
    battery = vars(settings.battery).values()
    if any(battery) and not all(battery):
        return "battery_incomplete"
    try:
        read_rates(settings.buy.times)
        read_rates(settings.sell.times)
    except ValueError:
        return "bad_times"
    if (settings.sell.is_set or any(battery)) and not settings.buy.is_set:
        return "no_buying_price"
    irradiance = settings.sky.irradiance_entity
    if irradiance and _reports(hass, irradiance) and not read_irradiance(hass, irradiance):
        return "no_irradiance_forecast"
    return None


def _reports(hass: HomeAssistant, entity_id: str) -> bool:
    state = hass.states.get(entity_id)
    return state is not None and state.state not in ("unavailable", "unknown")


def _own_weather(hass: HomeAssistant) -> str | None:
    found = hass.states.async_entity_ids("weather")
    if _HOME_WEATHER in found:
        return _HOME_WEATHER
    return found[0] if len(found) == 1 else None


def tariff_selectors(currency: str) -> dict[str, Any]:
    """Build the fields of a `Tariff`."""
    return {
        "price": number_selector(-100_000, 100_000, f"{currency}/kWh"),
        "times": TextSelector(TextSelectorConfig(multiple=True)),
        "entities": entity_selector("sensor", "event", "input_number", multiple=True),
        "unit": dropdown(list(UNITS), "price_unit"),
        "vat_percent": number_selector(0, 100, "%"),
    }


def _selectors(currency: str) -> dict[str, dict[str, Any]]:
    power, limit = number_selector(0.1, 10_000, "kW"), number_selector(0, 10_000, "kW")
    tariff = tariff_selectors(currency)
    return {
        "sky": {
            "weather_entity": entity_selector("weather"),
            "irradiance_entity": entity_selector("sensor"),
        },
        "battery": {
            "capacity_kwh": number_selector(0.1, 10_000, "kWh"),
            "power_kw": power,
            "soc_entity": entity_selector("sensor", "number", "input_number"),
        },
        "limits": {
            "charge_power_kw": power,
            "round_trip_percent": number_selector(30, 100, "%"),
            "reserve_percent": number_selector(0, 100, "%"),
            "import_limit_kw": limit,
            "export_limit_kw": limit,
            "peak_level_kw": limit,
            "peak_price_per_kw": number_selector(0, 100_000, f"{currency}/kW"),
        },
        "buy": tariff,
        "sell": tariff,
    }
