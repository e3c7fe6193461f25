"""The settings for forecasts and plans, and what the trainer is told because of them."""

import json
from datetime import timedelta

import pytest
from homeassistant.components.weather import WeatherEntity, WeatherEntityFeature
from homeassistant.helpers import entity_registry as er
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_system import US_CUSTOMARY_SYSTEM

from custom_components.sunsplit.core.conditions import Conditions
from custom_components.sunsplit.core.equipment import BatterySetup, GridSetup
from custom_components.sunsplit.diagnostics import async_get_config_entry_diagnostics

BATTERY = {"capacity_kwh": 10, "power_kw": 5, "soc_entity": "sensor.charge"}
SKY = {"sky": {"weather_entity": "weather.garden"}}


class Garden(WeatherEntity):
    _attr_name = "Garden"
    _attr_condition = "sunny"
    _attr_should_poll = False
    _attr_native_temperature_unit = "°C"
    _attr_supported_features = (
        WeatherEntityFeature.FORECAST_HOURLY | WeatherEntityFeature.FORECAST_DAILY
    )
    hours = ({"cloud_coverage": 0, "native_temperature": 20}, {"condition": "partlycloudy"})
    is_broken = False
    questions = 0

    async def async_forecast_hourly(self):
        self.questions += 1
        if self.is_broken:
            raise RuntimeError("the provider is down")
        return [
            {"datetime": f"2026-06-10T{11 + n}:00:00+00:00", "condition": "rainy", **row}
            for n, row in enumerate(self.hours)
        ]

    async def async_forecast_daily(self):
        day = {"condition": "cloudy", "native_temperature": 20, "native_templow": 10}
        return [] if self.is_broken else [{"datetime": "2026-06-11T10:00:00+00:00", **day}]


@pytest.fixture
async def garden(home):
    home.hass.config.units = US_CUSTOMARY_SYSTEM
    assert await async_setup_component(home.hass, "weather", {})
    entity = Garden()
    await home.hass.data["weather"].async_add_entities([entity])
    return entity


async def sent(home):
    await home.hass.async_block_till_done(wait_background_tasks=True)
    payload, retain = home.published("conditions")[-1]
    assert retain
    return Conditions.from_json(payload)


async def configure(home, **sections):
    options = home.hass.config_entries.options
    form = await options.async_init("site1")
    result = await options.async_configure(form["flow_id"], sections)
    await home.settle()
    return result


async def test_hourly_weather_is_sent_in_celsius_with_the_condition_for_cloud(home, garden):
    await home.start(options=SKY)
    rows = [(row.cloud_percent, row.temp_c) for row in (await sent(home)).weather]
    assert rows == [(0, 20)] * 4 + [(50, None)] * 4 + [(None, None)]


async def test_a_daily_forecast_covers_its_local_day(home, garden):
    garden.hours = ()
    await home.start(options=SKY)
    known = [row for row in (await sent(home)).weather if row.cloud_percent]
    assert (known[0].time.isoformat(), len(known)) == ("2026-06-10T22:00:00+00:00", 96)
    assert (known[0].cloud_percent, known[0].temp_c) == (90, 15)


async def test_weather_outlasts_its_provider_until_it_runs_out(home, garden):
    await home.start(options=SKY)
    await sent(home)
    garden.is_broken = True
    await home.wait(3600, step=3600)
    assert (await sent(home)).weather[0].cloud_percent == 50
    await home.wait(3600, step=3600)
    assert not (await sent(home)).weather
    assert "gives no forecast" in home.attributes("forecast_status")["detail"]


async def test_changes_are_sent_once_a_minute_and_all_else_once_a_step(home, garden):
    home.set("%", charge=40)
    await home.start(options={"battery": BATTERY, **SKY})
    assert (await sent(home)).soc_percent == 40
    for charge in range(41, 47):
        await home.wait(10, charge=charge)
    await home.wait(600, step=60)
    assert (await sent(home)).soc_percent == 46
    assert (len(home.published("conditions")), garden.questions) == (2, 1)
    await home.wait(240, step=60)
    assert (await sent(home)).time == dt_util.utcnow()
    await home.lose_broker()
    await home.regain_broker()
    await sent(home)
    assert len(home.published("conditions")) == 4
    await home.wait(60, step=60, charge="unavailable")
    assert (await sent(home)).soc_percent is None
    assert "state of charge" in home.attributes("forecast_status")["detail"]


async def test_an_irradiance_forecast_is_sent(home):
    rows = [{"period_start": dt_util.now() + timedelta(minutes=30 * n), "ghi": n} for n in (0, 1)]
    home.hass.states.async_set("sensor.sky", "1", {"forecast": rows})
    await home.start()
    await configure(home, sky={"irradiance_entity": "sensor.sky"})
    assert [row.ghi_wm2 for row in (await sent(home)).weather] == [0, 0, 1, 1, None]


async def test_the_form_suggests_the_weather_until_it_is_declined(home, garden):
    async def suggestion():
        form = await home.hass.config_entries.options.async_init("site1")
        return next(iter(form["data_schema"].schema["sky"].schema.schema)).description

    await home.start()
    assert await suggestion() == {"suggested_value": "weather.garden"}
    await configure(home, sky={})
    assert await suggestion() == {"suggested_value": None}


async def test_a_battery_is_added_and_removed(home):
    await home.start()
    limits = {"reserve_percent": 20, "export_limit_kw": 0, "charge_power_kw": 3}
    buy = {"price": 0.01, "times": ["22:00 0,10", "6:30 0.3"]}
    await configure(home, battery=BATTERY, limits=limits, buy=buy)
    night = (await sent(home)).prices[1]
    assert (f"{night.start:%H:%M}-{night.end:%H:%M}", night.buy) == ("20:00-04:30", 0.11)
    assert home.setup().battery == BatterySetup(10_000, 3000, 5000, 90, 20)
    assert home.setup().grid == GridSetup(export_limit_w=0)
    assert home.state("advised_battery_power") == "unavailable"
    await configure(home, battery={})
    assert (await sent(home)).prices
    assert home.setup().battery is None
    assert home.hass.states.get("sensor.home_advised_battery_power") is None


@pytest.mark.parametrize(
    ("sections", "error"),
    [
        ({"battery": {"capacity_kwh": 10}}, "battery_incomplete"),
        ({"buy": {"times": ["25:00 0.3"]}}, "bad_times"),
        ({"buy": {"times": ["7:00 0.3", "07:00 0.2"]}}, "bad_times"),
        ({"sell": {"price": 0.1}}, "no_buying_price"),
        ({"battery": BATTERY}, "no_buying_price"),
        ({"sky": {"irradiance_entity": "sensor.irradiance"}}, "no_irradiance_forecast"),
    ],
)
async def test_faulty_settings_are_not_saved(home, sections, error):
    home.set(irradiance=500)
    await home.start()
    assert (await configure(home, **sections))["errors"] == {"base": error}
    assert not home.entry.options


async def test_renames_are_followed_and_diagnostics_name_no_entity(home):
    registry = er.async_get(home.hass)
    for name in ("charge", "price"):
        registry.async_get_or_create("sensor", "test", name, suggested_object_id=name)
    await home.start(options={"battery": BATTERY, "buy": {"entities": ["sensor.price"]}})
    for name in ("charge", "price"):
        registry.async_update_entity(f"sensor.{name}", new_entity_id=f"sensor.elm_street_{name}")
        await home.settle()
    home.set("%", elm_street_charge=70)
    home.set("ct/kWh", elm_street_price=25)
    await home.wait(60, step=60)
    conditions = await sent(home)
    assert "lists no coming prices" in home.attributes("forecast_status")["detail"]
    assert (conditions.soc_percent, conditions.prices[0].buy) == (70, 0.25)
    shown = await async_get_config_entry_diagnostics(home.hass, home.entry)
    assert shown["outlook"]["settings"]["battery"]["capacity_kwh"] == 10
    assert "elm_street" not in json.dumps(shown)
