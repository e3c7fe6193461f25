"""Faults that real meters, sensors and calendars have, seen through the sensors."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

from custom_components.sunsplit.core.place import Place
from custom_components.sunsplit.inputs.feeds import Feed, close_column
from custom_components.sunsplit.inputs.sources import EntitySource
from custom_components.sunsplit.options import Options

NIGHT = "2026-06-10T23:00:00Z"
SLOW = {"interval_s": 300}


def shown(readings_w, ticks_apart=1):
    feed, means = Feed(EntitySource("net_w", "sensor.grid"), Options(), 0), []
    for tick in range(len(readings_w) * ticks_apart):
        if tick % ticks_apart == 0:
            feed.record(readings_w[tick // ticks_apart], 10 * tick)
        means.append(close_column([feed], 10 * tick + 10, sun_height_deg=30))
    return means


@pytest.mark.parametrize(
    ("readings_w", "expected_w"),
    [
        ([300, -18e3, 400], [300, 300, 400]),
        ([300, 65535, -18e3, 400], [300, 300, 300, 400]),
        ([300, -9e5, -9e5, 400], [300, 300, 300, 400]),
        ([-9e5, 400], [None, 400]),
        ([300, 9000, 300, -9000], [300, 9000, 300, -9000]),
        ([300, 22e3, 22e3, 300, 22e3, 300], [300, 300, 22e3, 300, 22e3, 300]),
        ([300, 22e3, 22e3, -18e3, 300], [300, 300, 22e3, 22e3, 300]),
        ([4e5, 4e5, 4e5, 4.5e5], [None, None, 4e5, 4.5e5]),
    ],
)
def test_a_spike_is_passed_over_and_a_true_step_is_not(readings_w, expected_w):
    assert shown(readings_w) == expected_w


def test_a_doubt_that_lasts_becomes_a_gap():
    assert shown([0, -18e3], ticks_apart=12)[12:] == [0] * 6 + [None] * 6


def test_a_large_step_loses_nothing_when_it_is_confirmed_within_the_tick():
    feed = Feed(EntitySource("net_w", "sensor.grid"), Options(), 0)
    for second in range(10):
        feed.record(22e3 if second >= 5 else 0, second)
    assert close_column([feed], 10, sun_height_deg=30) == 11e3


@pytest.mark.parametrize("spike_kw", [-18_000, -900, -18, 18, 900])
async def test_a_spike_does_not_move_the_totals(home, spike_kw):
    home.freezer.move_to(NIGHT)
    await home.start()
    await home.wait(30, grid=3600)
    await home.wait(2, step=2, grid=spike_kw, unit="kW")
    await home.wait(8, step=8, grid=3600)
    assert home.number("masked_demand_power") == 3600
    await home.wait(20, grid=3600)
    await home.hass.config_entries.async_reload("site1")
    assert (home.number("masked_demand_energy"), home.number("estimated_pv_energy")) == (0.06, 0)


async def test_a_month_without_data_adds_no_energy(home):
    home.freezer.move_to(NIGHT)
    await home.start(net_w=[{"entity_id": "sensor.bought", "sign": 1}])
    for total_wh in range(5000, 5070, 10):
        await home.wait(10, bought=total_wh, unit="Wh")
    await home.wait(60)
    home.freezer.tick(timedelta(days=30))
    for total_wh in range(305_000, 305_070, 10):
        await home.wait(10, bought=total_wh, unit="Wh")
    await home.wait(120)
    # The first tick after the month is skipped, while the counter is read throughout.
    assert home.number("masked_demand_energy") == 0.12


async def test_stuck_irradiance_gives_way_until_it_moves(home):
    home.freezer.move_to("2026-06-10T08:00:00Z")
    light = {"topic": "light", "path": "", "unit": "lx", "sign": 1}
    await home.start(illuminance_lx=[light], options=SLOW)

    async def sky(seconds, irradiance):
        for step in range(seconds // 300):
            await home.receive("light", str(24_000 + step))
            await home.wait(300, step=300, grid=300, irradiance=irradiance)

    await sky(7200, 640)
    assert home.state("sunlight_source") == "pyranometer"
    await sky(300, 640)
    assert home.state("sunlight_source") == "lux"
    assert home.number("estimated_irradiance") == pytest.approx(200, abs=1)
    home.freezer.tick(timedelta(days=2))
    await sky(300, "unavailable")
    await sky(600, 640)
    assert home.state("sunlight_source") == "lux"
    await sky(300, 210)
    assert home.state("sunlight_source") == "pyranometer"


@pytest.mark.parametrize(
    ("zone", "midnight", "hours"),
    [
        ("Europe/Oslo", "2026-03-28T23:00Z", 23),
        ("Europe/Oslo", "2026-10-24T22:00Z", 25),
        ("Asia/Kolkata", "2026-12-20T18:30Z", 24),
    ],
)
async def test_a_local_day_of_any_length_is_counted_whole(home, zone, midnight, hours):
    await home.hass.config.async_set_time_zone(zone)
    home.freezer.move_to(datetime.fromisoformat(midnight))
    await home.start(options=SLOW)
    site = home.entry.runtime_data
    for step in range(12 * hours - 1):
        await home.wait(300, step=300, grid=1200, irradiance=200 + step % 2)
    await site.async_save_totals()
    today = site.totals
    assert today.today_imported_wh == pytest.approx(1200 * hours - 100)
    assert today.today_pv_wh == today.pv_wh > 0
    await home.wait(300, step=300, grid=1200)
    assert home.state("self_sufficiency") == "unknown"
    assert site.totals.demand_wh - site.totals.pv_wh == pytest.approx(1200 * hours)


async def test_polar_night_has_demand_and_no_pv(home):
    home.hass.config.latitude, home.hass.config.longitude = place = 78.2, 15.6
    home.model = replace(home.model, place=Place(*place))
    home.freezer.move_to("2026-12-21T10:00Z")
    await home.start(options=SLOW)
    await home.wait(7200, step=300, grid=1200, irradiance="unavailable")
    await home.hass.config_entries.async_reload("site1")
    assert (home.number("estimated_pv_energy"), home.number("masked_demand_energy")) == (0, 2.4)
    assert (home.state("self_consumption"), home.number("self_sufficiency")) == ("unknown", 0)


@pytest.mark.parametrize(
    "payload",
    [b"", b'{"P": 12', b'{"Q": 1}', b"\xff\xfe", b"[" * 60_000, b'{"P": 1}' + b" " * 3_000_000],
    ids=["empty", "cut off", "partial", "not UTF-8", "nested", "megabytes"],
)
async def test_a_broken_message_leaves_the_reading_standing(home, payload, caplog):
    await home.start(net_w=[{"topic": "meter", "path": "P", "unit": "W", "sign": 1}])
    await home.receive("meter", {"P": 300})
    await home.receive("meter", payload)
    await home.wait(10)
    assert home.number("grid_input_1") == 300
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
