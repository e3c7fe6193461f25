"""Cumulative counters as a meter and as a battery. The loads are simulated."""

import numpy as np
import pytest

from custom_components.sunsplit.inputs.feeds import Feed, close_column
from custom_components.sunsplit.inputs.sources import EntitySource
from custom_components.sunsplit.options import Options

START_WH = 12_345_600
NIGHT = "2026-06-10T22:30:00Z"
PAIR = [{"entity_id": "sensor.bought", "sign": 1}, {"entity_id": "sensor.sold", "sign": -1}]


def powers(totals_wh, column="net_w"):
    """Give one counter a reading (None: no report) every 10 s, and return each tick's mean."""
    feed, means = Feed(EntitySource(column, "sensor.counter"), Options(), 0), []
    for tick, total_wh in enumerate(totals_wh):
        if total_wh is not None:
            feed.record_total(total_wh, 10 * tick)
        means.append(close_column([feed], 10 * tick + 10, sun_height_deg=30))
    return np.array(means, dtype=float)


def counted(power_w, step_wh=1):
    return list(START_WH + step_wh * (np.cumsum(power_w) / 360 // step_wh))


def every(ticks, totals):
    return [None if tick % ticks else total for tick, total in enumerate(totals)]


def energy_wh(power_w):
    return pytest.approx(np.nansum(power_w) / 360, abs=1e-6)


@pytest.mark.parametrize(
    ("step_wh", "report_s", "power_w", "within"),
    [
        (1, 10, 330, 0.3),
        (1, 300, 2000, 0.01),
        (1, 900, 2000, 0.02),
        (10, 10, 1000, 0.2),
        (10, 60, 3100, 0.15),
        (100, 10, 310, 0.05),
        (100, 10, 3100, 0.15),
        (100, 300, 3100, 0.25),
        (10, 60, 60_000, 0.01),
    ],
)
def test_a_steady_load_gives_a_steady_power(step_wh, report_s, power_w, within):
    totals = every(report_s // 10, counted(np.full(1440, power_w), step_wh))
    np.testing.assert_allclose(powers(totals)[720:], power_w, rtol=within)


@pytest.mark.parametrize("step_wh", [1, 10, 100])
@pytest.mark.parametrize("ticks", [1, 6, 30])
def test_a_restless_load_gives_exact_energy_and_no_wild_power(step_wh, ticks):
    rng = np.random.default_rng(step_wh + ticks)
    load_w = np.repeat(rng.choice([0, 150, 400, 2000, 5000], 48), 90)
    totals = every(ticks, counted([*load_w, *np.zeros(1080)], step_wh))
    power_w = powers(totals)
    assert energy_wh(power_w) == totals[-ticks] - totals[0]
    assert 0 <= power_w.min() <= power_w.max() <= 1.6 * 5000


@pytest.mark.parametrize(
    "glitch",
    [[0], [0] * 30, [0, 1, 2], [START_WH + 50_000], [1e15], [np.nan, 0], [START_WH + 90]],
)
def test_a_counter_that_comes_back_adds_nothing(glitch):
    totals = counted([*np.full(100, 1080), *np.zeros(100)])
    faulty = totals[:50] + glitch + totals[50 + len(glitch) :]
    power_w = powers(faulty)
    # A counter that runs on from zero is taken to be new, which loses the steps at its two ends.
    lost_wh = 10 if glitch == [0, 1, 2] else 0
    assert energy_wh(power_w) == totals[-1] - totals[0] - lost_wh
    assert np.nanmax(power_w) < 2 * 1080


@pytest.mark.parametrize("new_wh", [0, 99_000_000])
def test_a_counter_that_is_reset_or_replaced_counts_on(new_wh):
    totals = [START_WH + 3 * n for n in range(51)] + [new_wh + 3 * n for n in range(51)]
    power_w = powers(totals + totals[-1:] * 20)
    assert energy_wh(power_w) == 300
    assert power_w.max() < 1.3 * 1080


@pytest.mark.parametrize("column", ["net_w", "battery_w"])
@pytest.mark.parametrize("missed_wh", [5000, 300_000, -START_WH])
def test_the_energy_of_a_long_silence_is_not_put_after_it(column, missed_wh):
    before = [START_WH + 3 * n for n in range(51)]
    after = [before[-1] + missed_wh + 3 * n for n in range(51)]
    power_w = powers(before + [None] * 1080 + after + after[-1:] * 20, column)
    assert energy_wh(power_w) == 300
    assert 0 <= np.nanmin(power_w) <= np.nanmax(power_w) < 1.3 * 1080


@pytest.mark.parametrize(("step_wh", "minutes"), [(1, 5), (10, 24), (100, 120)])
def test_a_silent_counter_goes_stale_once_a_small_load_would_have_moved_it(step_wh, minutes):
    power_w = powers([START_WH, START_WH + step_wh] + [None] * 800)
    assert np.isfinite(power_w).sum() == 1 + 6 * minutes


async def test_a_pair_of_entities_is_a_meter_whose_export_may_rest(home):
    home.freezer.move_to(NIGHT)
    home.set(bought=1000, sold=500, unit="kWh")
    await home.start(net_w=PAIR, options={"interval_s": 300})
    for step in range(1, 37):
        await home.wait(300, step=300)
        total, unit = (1000 + step / 10, "kWh") if step < 20 else (1e6 + 100 * step, "Wh")
        home.set(bought=total, unit=unit)
        await home.settle()
    assert home.number("masked_demand_power") == 1200
    await home.wait(900, step=300)
    assert home.number("masked_demand_energy") == 3.6
    assert [term.entity_id for term in home.setup().inputs["net_w"]] == [
        "sensor.bought",
        "sensor.sold",
    ]


async def test_the_sensor_of_a_counter_on_a_topic_records_watts(home):
    home.freezer.move_to(NIGHT)
    charged = {"topic": "battery", "path": "in", "unit": "kWh", "sign": -1}
    await home.start(battery_w=[charged], options={"interval_s": 60})
    for minute in range(12):
        await home.receive("battery", {"in": f"{77 + 0.02 * minute:.2f}"})
        await home.wait(60, step=60, grid=1500)
    assert home.number("battery_input_1") == 1200
    assert home.attributes("battery_input_1")["unit_of_measurement"] == "W"
    assert home.number("masked_demand_power") == 300
