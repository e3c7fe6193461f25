"""The coming sky, from a weather entity or an irradiance forecast entity."""

from dataclasses import replace
from typing import Any

from homeassistant.components.weather.const import WeatherEntityFeature
from homeassistant.const import ATTR_SUPPORTED_FEATURES, STATE_UNAVAILABLE, UnitOfTemperature
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import TemperatureConverter

from .asking import async_ask
from .periods import HOUR_S, Period, number, read_periods, seconds

_KINDS = {
    "hourly": WeatherEntityFeature.FORECAST_HOURLY,
    "twice_daily": WeatherEntityFeature.FORECAST_TWICE_DAILY,
    "daily": WeatherEntityFeature.FORECAST_DAILY,
}
# Rough guesses, for entities that give no cloud cover.
_CLOUD_PERCENT = {
    **dict.fromkeys(("sunny", "clear-night"), 5),
    "windy": 25,
    "partlycloudy": 50,
    **dict.fromkeys(("windy-variant", "lightning"), 75),
    **dict.fromkeys(("cloudy", "rainy", "snowy", "snowy-rainy", "lightning-rainy", "hail"), 90),
    **dict.fromkeys(("fog", "pouring"), 100),
}
_IRRADIANCE_KEYS = (
    *("ghi", "ghi_wm2", "irradiance", "solar_irradiance", "global_radiation"),
    *("shortwave_radiation", "solar_radiation", "value", "forecast"),
)
_MOST_WM2 = 1500
_HELD_S = 6 * HOUR_S  # "hourly" forecasts thin out to this


async def async_read_weather(
    hass: HomeAssistant, entity_id: str | None
) -> tuple[list[Period], list[Period]]:
    """Return cloud cover in % and temperature in °C, from the finest forecast on offer."""
    state = hass.states.get(entity_id) if entity_id else None
    if state is None or state.state == STATE_UNAVAILABLE:
        return [], []
    unit = state.attributes.get("temperature_unit", UnitOfTemperature.CELSIUS)
    for kind, feature in _KINDS.items():
        if not state.attributes.get(ATTR_SUPPORTED_FEATURES, 0) & feature:
            continue
        question = {"entity_id": entity_id, "type": kind}
        answer = await async_ask(hass, "weather", "get_forecasts", question)
        if rows := answer.get(state.entity_id, {}).get("forecast"):
            return _read_forecast(rows, kind, unit)
    return [], []


def read_irradiance(hass: HomeAssistant, entity_id: str | None) -> list[Period]:
    """Return the horizontal irradiance in W/m² that an entity's attributes list."""
    state = hass.states.get(entity_id) if entity_id else None
    periods = read_periods(state.attributes, _IRRADIANCE_KEYS) if state else []
    return [replace(each, value=max(each.value, 0)) for each in periods if each.value <= _MOST_WM2]


def _read_forecast(
    rows: list[dict[str, Any]], kind: str, unit: str
) -> tuple[list[Period], list[Period]]:
    timed = {time_s: row for row in rows if (time_s := seconds(row.get("datetime"))) is not None}
    starts = sorted(timed)
    cloud, temperature = [], []
    for index, start_s in enumerate(starts):
        row = timed[start_s]
        span = _span(start_s, starts[index + 1 : index + 2], kind)
        cover = number(row.get("cloud_coverage"))
        if cover is None or not 0 <= cover <= 100:
            cover = _CLOUD_PERCENT.get(row.get("condition", ""))
        if cover is not None:
            cloud.append(Period(*span, cover))
        if (high := number(row.get("temperature"))) is not None:
            low = number(row.get("templow"))
            mean = high if low is None else (high + low) / 2
            celsius = TemperatureConverter.convert(mean, unit, UnitOfTemperature.CELSIUS)
            if abs(celsius) <= 60:
                temperature.append(Period(*span, celsius))
    return cloud, temperature


def _span(start_s: float, next_s: list[float], kind: str) -> tuple[float, float]:
    if kind == "daily":
        # Providers stamp a day with any of its hours.
        local = dt_util.as_local(dt_util.utc_from_timestamp(start_s))
        start_s = dt_util.start_of_local_day(local).timestamp()
        return start_s, start_s + 24 * HOUR_S
    if kind == "twice_daily":
        return start_s, min([*next_s, start_s + 12 * HOUR_S])
    return start_s, min(next_s[0], start_s + _HELD_S) if next_s else start_s + HOUR_S
