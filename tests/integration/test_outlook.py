"""Forecasts and plans as sensors, actions and the Energy dashboard show them."""

import json
from datetime import UTC, datetime, timedelta

import pytest
import voluptuous as vol
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError

from custom_components.sunsplit.core.outlook import (
    Band,
    ForecastSteps,
    PlanSteps,
    SiteForecast,
    SitePlan,
)
from custom_components.sunsplit.energy import async_get_solar_forecast

START = datetime(2026, 6, 10, 11, 0, tzinfo=UTC)  # 13:00 in Basel
BATTERY = {"battery": {"capacity_kwh": 10, "power_kw": 5, "soc_entity": "sensor.charge"}}
PRICES = {"buy": {"times": ["06:00 0.30", "22:00 0.05"]}, "sell": {"price": 0.1}}
# 4 kW from 13:00 to 14:00, 1 kW until 20:00, and 2 kW for ten hours of tomorrow.
PV_W = (4000,) * 4 + (1000,) * 24 + (0,) * 48 + (2000,) * 40 + (0,) * 24
FORECAST_TOPIC, PLAN_TOPIC = "sunsplit/sites/site1/forecast", "sunsplit/sites/site1/plan"


def forecast(pv_w=PV_W, start=START):
    def band(values):
        return Band(*(tuple(value + shift for value in values) for shift in (0, -100, 100)))

    bands = band(pv_w), band([500] * len(pv_w)), band([500 - watts for watts in pv_w])
    return SiteForecast(start, "From recent days.", ForecastSteps(start, *bands)).to_json()


def plan():
    series = (-3500, 800, 0, 0), (58, 56, 56, 56), (0, -4300, 1, 2), (0.3,) * 4, (0.1,) * 4
    return SitePlan(START, "", PlanSteps(START, *series, 1.234, -5000, 900)).to_json()


async def ask(home, action, context=None, **data):
    data["config_entry_id"] = "site1"
    return await home.hass.services.async_call(
        "sunsplit", action, data, blocking=True, context=context, return_response=True
    )


def pv_kwh(home):
    return [home.state(f"pv_forecast_{s}") for s in ("next_hour", "rest_of_today", "tomorrow")]


async def test_the_forecast_moves_on_and_goes_stale_without_a_message(home):
    await home.start()
    assert home.state("forecast_status") == "waiting"
    await home.receive(FORECAST_TOPIC, forecast())
    assert (home.state("forecast_status"), pv_kwh(home)) == ("ready", ["4.0", "10.0", "20.0"])
    await home.wait(901, step=901)
    assert pv_kwh(home) == ["3.25", "9.0", "20.0"]
    await home.wait(9900, step=9900)
    assert pv_kwh(home) == ["unavailable"] * 3
    assert "out of date" in home.attributes("forecast_status")["detail"]
    assert await ask(home, "get_forecast") == {"forecast": [], "plan": []}
    assert await async_get_solar_forecast(home.hass, "site1") is None


async def test_half_of_tomorrow_is_not_shown_as_tomorrow(home):
    await home.start()
    await home.receive(FORECAST_TOPIC, forecast(PV_W[:96]))
    assert pv_kwh(home) == ["4.0", "10.0", "unavailable"]


async def test_the_plan_moves_on_and_goes_stale_before_the_forecast(home):
    await home.start(options=BATTERY | PRICES)
    await home.receive(FORECAST_TOPIC, forecast())
    await home.receive(PLAN_TOPIC, plan())
    names = "advised_battery_power", "planned_state_of_charge", "planned_grid_power"
    assert [home.number(name) for name in (*names, "expected_saving")] == [-3500, 58, 0, 1.23]
    assert home.attributes("expected_saving")["unit_of_measurement"] == "EUR"
    assert home.attributes(names[0])["highest_w"] == 900
    await home.wait(901, step=901)
    assert [home.number(name) for name in names] == [800, 56, -4300]
    assert home.attributes(names[0])["lowest_w"] == 800
    await home.wait(1800, step=1800)
    assert {home.state(name) for name in names} == {"unavailable"}
    assert home.state("forecast_status") == "no_plan"


@pytest.mark.parametrize(
    ("payload", "detail"),
    [("{", "not valid JSON"), ({**json.loads(forecast()), "version": 2}, "update Sunsplit")],
    ids=["malformed", "newer"],
)
async def test_a_bad_message_is_passed_over(home, payload, detail):
    await home.start()
    await home.receive(FORECAST_TOPIC, forecast())
    await home.receive(FORECAST_TOPIC, payload)
    await home.wait(20, grid=-1000, irradiance=600)
    assert home.number("pv_forecast_next_hour") == 4
    assert detail in home.attributes("forecast_status")["detail"]
    assert home.number("estimated_pv_power") > 1000


async def test_the_trainers_reason_reaches_the_user(home):
    await home.start()
    await home.receive(FORECAST_TOPIC, SiteForecast(START, "Too little history.").to_json())
    assert home.state("forecast_status") == "no_forecast"
    with pytest.raises(HomeAssistantError, match="Too little history"):
        await ask(home, "best_start", duration="01:00", power=1000)


async def test_any_user_gets_the_series(home, hass_read_only_user):
    await home.start(options=BATTERY)
    await home.receive(FORECAST_TOPIC, forecast())
    await home.receive(PLAN_TOPIC, plan())
    await home.wait(901, step=901)
    series = await ask(home, "get_forecast", Context(user_id=hass_read_only_user.id))
    assert series["forecast"][0] == {
        "time": "2026-06-10T11:15:00+00:00",
        "pv_w": 4000,
        "pv_p10_w": 3900,
        "pv_p90_w": 4100,
        "demand_w": 500,
        "demand_p10_w": 400,
        "demand_p90_w": 600,
        "net_w": -3500,
        "net_p10_w": -3600,
        "net_p90_w": -3400,
    }
    assert [row["battery_w"] for row in series["plan"]] == [800, 0, 0]


async def test_the_energy_dashboard_keeps_the_hours_that_are_past(home):
    await home.start()
    await home.receive(FORECAST_TOPIC, forecast())
    await home.wait(4500, step=4500)
    await home.receive(FORECAST_TOPIC, forecast((600,) * 5, START + timedelta(minutes=75)))
    assert await async_get_solar_forecast(home.hass, "site1") == {
        "wh_hours": {"2026-06-10T13:00:00+02:00": 4000, "2026-06-10T14:00:00+02:00": 700}
    }
    assert await async_get_solar_forecast(home.hass, "gone") is None


@pytest.mark.parametrize(
    ("options", "window", "expected"),
    [
        ({}, {}, ("10T11:00", None, 100)),
        (PRICES, {}, ("10T20:00", 0.1, 0)),
        (PRICES, {"latest_end": "2026-06-10 22:00"}, ("10T11:00", 0.2, 100)),
        ({}, {"earliest_start": "2026-06-10 15:00"}, ("11T06:00", None, 75)),
    ],
)
async def test_the_best_start_needs_no_battery(home, options, window, expected):
    await home.start(options=options)
    await home.receive(FORECAST_TOPIC, forecast())
    best = await ask(home, "best_start", duration={"hours": 1}, power=2000, **window)
    assert (best["start"][8:16], best["cost"], best["surplus_percent"]) == expected


async def test_the_best_start_refuses_what_it_cannot_answer(home):
    await home.start(options={"buy": {"entities": ["sensor.price"]}})
    await home.receive(FORECAST_TOPIC, forecast())
    with pytest.raises(HomeAssistantError, match="no price"):
        await ask(home, "best_start", duration="01:00", power=1000)
    home.set("EUR/kWh", price=0.2)
    with pytest.raises(ServiceValidationError, match="2026-06-12 00:00"):
        await ask(home, "best_start", duration={"days": 3}, power=1000)
    for power in (0, "nan", "inf"):
        with pytest.raises(vol.Invalid):
            await ask(home, "best_start", duration="01:00", power=power)
