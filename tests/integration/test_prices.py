"""Price entities. Their attributes and answers are composed after each integration's format."""

from datetime import UTC, date, datetime, timedelta

import pytest
from homeassistant.core import SupportsResponse
from homeassistant.helpers import entity_registry as er
from homeassistant.util import dt as dt_util
from pytest_homeassistant_custom_component.common import MockConfigEntry

from custom_components.sunsplit.planning.price_entities import PriceEntities, unit_factor
from custom_components.sunsplit.planning.tariff import Tariff

pytestmark = pytest.mark.usefixtures("noon", "basel")

# Each turns rows of (start, end, price per kWh) into attributes.
FORMATS = {
    "nordpool_hacs": lambda rows: {
        "price_in_cents": True,
        "today": [100 * p for _, _, p in rows],
        "raw_today": [{"start": s, "end": e, "value": 100 * p} for s, e, p in rows],
        "raw_tomorrow": [{"start": rows[-1][1], "value": None}],
    },
    "entsoe": lambda rows: {
        "unit_of_measurement": "€/MWh",
        "prices": [{"time": str(s), "price": 1000 * p} for s, _, p in rows],
    },
    "epex_spot": lambda rows: {
        "unit_of_measurement": "ct/kWh",
        "data": [{"start_time": s.isoformat(), "price_eur_per_mwh": 1000 * p} for s, _, p in rows],
    },
    "energi_data_service": lambda rows: {
        "unit_of_measurement": "øre/kWh",
        "tariffs": {"tariffs": {"0": 1}},
        "raw_today": [{"hour": s, "price": 100 * p} for s, _, p in rows],
    },
    "octopus": lambda rows: {
        "rates": [{"start": s, "end": e, "value_inc_vat": p} for s, e, p in rows]
    },
    "a_second_late": lambda rows: {
        "forecasts": [
            {"start_time": str(s.astimezone(UTC) + timedelta(seconds=1)), "per_kwh": p}
            for s, _, p in rows
        ]
    },
    "no_offset": lambda rows: {
        "prices": [{"from": f"{s:%Y-%m-%d %H:%M}", "price": str(p)} for s, _, p in rows]
    },
    "bare_numbers": lambda rows: {"today": [p for _, _, p in rows], "tomorrow": None},
}


def day_rows(day, minutes):
    start_s, end_s = (dt_util.start_of_local_day(day + timedelta(n)).timestamp() for n in (0, 1))
    edges = [
        dt_util.as_local(datetime.fromtimestamp(time_s, UTC))
        for time_s in range(int(start_s), int(end_s) + 1, 60 * minutes)
    ]
    return [(edges[n], edges[n + 1], (n - 5) / 100) for n in range(len(edges) - 1)]


@pytest.mark.parametrize("name", FORMATS)
async def test_each_format_on_days_of_23_24_and_25_hours(hass, noon, name):
    for day, hours in ((date(2026, 3, 29), 23), (date(2026, 6, 10), 24), (date(2026, 10, 25), 25)):
        for minutes in (60, 15):
            rows = day_rows(day, minutes)
            assert len(rows) * minutes == hours * 60
            noon.move_to(rows[0][0].astimezone(UTC))
            hass.states.async_set("sensor.price", str(hours), FORMATS[name](rows))
            times_s = [start.timestamp() for start, _, _ in rows]
            tariff = Tariff(entities=["sensor.price"])
            prices = await tariff.async_prices(PriceEntities(hass), times_s)
            assert prices == pytest.approx([price for _, _, price in rows])


@pytest.mark.parametrize(
    ("unit", "factor"),
    [("CHF/kWh", 1), ("CZK/MWh", 0.001), ("Öre/kWh", 0.01), ("p/kWh", 0.01), ("", 1)],
)
async def test_units(unit, factor):
    assert unit_factor(unit) == factor


async def test_tax_and_surcharge_are_added_and_an_unknown_day_repeats_the_last(hass):
    hass.states.async_set("sensor.price", "1", {"today": list(range(24))})
    tariff = Tariff(0.1, entities=["sensor.price"], unit="cents_per_kwh", vat_percent=25)
    times_s = [dt_util.now().timestamp() + 3600 * hours for hours in (0, 15)]
    prices = await tariff.async_prices(PriceEntities(hass), times_s)
    assert prices == pytest.approx([0.13 * 1.25 + 0.1, 0.04 * 1.25 + 0.1])


async def test_prices_that_have_run_out_are_not_used(hass):
    hass.states.async_set("sensor.price", "1", FORMATS["octopus"](day_rows(date(2026, 6, 9), 30)))
    tariff = Tariff(entities=["sensor.price"])
    assert await tariff.async_prices(PriceEntities(hass), [dt_util.now().timestamp()]) is None


@pytest.mark.parametrize(
    ("platform", "unique_id", "asked"),
    [
        ("nordpool", "SE3-current_price", 3),
        ("nordpool", "off_peak_1-SE3-block_average", 3),
        ("tibber", "home", 1),
    ],
)
async def test_core_integrations_are_asked_and_not_pestered(hass, platform, unique_id, asked):
    calls = []

    async def answer(call):
        calls.append(call)
        rows = day_rows(date.fromisoformat(call.data.get("date", "2026-06-10")), 15)
        if platform == "tibber":
            home = [{"start_time": s.isoformat(), "price": p} for s, _, p in rows]
            return {"prices": {"Home": home}}
        assert call.data["config_entry"] == entry.entry_id
        area = [{"start": str(s), "end": str(e), "price": 1000 * p} for s, e, p in rows]
        return {"SE4": [{**row, "price": 0} for row in area], "SE3": area}

    action = "get_prices" if platform == "tibber" else "get_prices_for_date"
    hass.services.async_register(platform, action, answer, None, SupportsResponse.ONLY)
    entry = MockConfigEntry(domain=platform)
    entry.add_to_hass(hass)
    registered = er.async_get(hass).async_get_or_create(
        "sensor", platform, unique_id, config_entry=entry
    )
    tariff, reader = Tariff(entities=[registered.entity_id]), PriceEntities(hass)
    for _ in range(2):
        assert await tariff.async_prices(reader, [dt_util.now().timestamp()]) == [0.47]
    assert len(calls) == asked
