"""The messages of forecasts and plans, and the arithmetic around them."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from sunsplit.core.conditions import Conditions, PricePeriod, WeatherRow
from sunsplit.core.document import DocumentError
from sunsplit.core.equipment import BatterySetup, GridSetup
from sunsplit.core.messages import SiteSetup
from sunsplit.core.outlook import Band, ForecastSteps, PlanSteps, SiteForecast, SitePlan
from sunsplit.errors import SunsplitError
from sunsplit.service.forecasts import step_count
from sunsplit.service.past_weather import MOST_ROWS, with_forecast
from sunsplit.service.plans import Task
from sunsplit.service.store import Store
from tests.support.recorder import INPUTS
from tests.support.site import BASEL

T = datetime(2026, 4, 15, 9, tzinfo=UTC)
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)
BATTERY = BatterySetup(10_000, 4000, 5000, 85, 10)
STEPS = ForecastSteps(T, *(Band((n,) * 4, (n - 1,) * 4, (n + 1,) * 4) for n in (5, 7, 2)))
PLAN = SitePlan(T, "", PlanSteps(T, (1,), (2,), (3,), (4,), (5,), 6, 7, 8))
CONDITIONS = Conditions(T, (WeatherRow(T, 40, None, 0),), (PricePeriod(T, T + HOUR, -1, 0),), 0)


@pytest.mark.parametrize(
    "message",
    [
        SiteSetup("Home", BASEL, "UTC", INPUTS, "a", BATTERY, GridSetup(None, 0, 2, 3)),
        CONDITIONS,
        Conditions(T),
        SiteForecast(T, "why", STEPS),
        SiteForecast(T, "why not"),
        PLAN,
        SitePlan(T, "why not"),
    ],
)
def test_a_message_survives_the_trip(message):
    assert type(message).from_json(message.to_json()) == message


@pytest.mark.parametrize(
    ("message", "field"),
    [
        (replace(CONDITIONS, prices=2 * CONDITIONS.prices), "overlap"),
        (replace(CONDITIONS, prices=(PricePeriod(T, T, 1, 1),)), "prices.end"),
        (replace(PLAN, steps=replace(PLAN.steps, sell=())), "steps.sell"),
        (replace(PLAN, steps=replace(PLAN.steps, soc_percent=(101,))), "soc_percent"),
        (SiteForecast(T, "", replace(STEPS, pv=Band((), (), ()))), "steps.count"),
    ],
)
def test_a_malformed_message_names_its_field(message, field):
    with pytest.raises(DocumentError, match=field):
        type(message).from_json(message.to_json())


def test_impossible_weather_is_unknown():
    payload = json.loads(CONDITIONS.to_json())
    payload["weather"][0]["cloud_percent"] = 140
    assert Conditions.from_json(json.dumps(payload)).weather == (WeatherRow(T, ghi_wm2=0),)


@pytest.mark.parametrize(
    ("local", "count"),
    [("04-15T00:00", 192), ("04-15T23:59", 97), ("10-24T00:00", 196), ("03-28T23:50", 97)],
)
def test_the_horizon_follows_the_local_clock(local, count):
    zone = ZoneInfo("Europe/Zurich")
    now = datetime.fromisoformat(f"2026-{local}").replace(tzinfo=zone).astimezone(UTC)
    assert step_count(now, zone) == count


def test_prices_are_averaged_over_steps_up_to_the_first_gap():
    spans = (3, 20, 1), (20, 40, 4), (45, 60, 9)
    prices = [PricePeriod(T + a * MINUTE, T + b * MINUTE, buy, -buy) for a, b, buy in spans]
    conditions = Conditions(T, (), prices, 50)
    task = Task.of(BATTERY, None, conditions, STEPS, T + 4 * MINUTE)
    assert (task.buy, task.sell) == ((1, 3), (-1, -3))
    with pytest.raises(SunsplitError, match="no price"):
        Task.of(BATTERY, None, conditions, STEPS, T)


def test_past_weather_is_hourly_and_its_longest_file_can_be_read(tmp_path):
    past = ()
    for day in range(60):
        now = T + 24 * day * HOUR
        rows = [WeatherRow(now + n * HOUR / 2, 10.1, -10.1, 1000.1 + n % 2) for n in range(200)]
        past = with_forecast(past, Conditions(now, rows))
    assert (len(past), past[0].ghi_wm2) == (MOST_ROWS, 1000.6)
    Store(tmp_path).save_weather("home", past)
    assert Store(tmp_path).load_weather("home") == past
