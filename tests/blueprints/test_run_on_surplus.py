import pytest
from homeassistant.setup import async_setup_component

SENSOR, LOAD = "sensor.surplus", "input_boolean.heater"


async def start(bench, **inputs):
    """A 1000 W load that has been off for long enough, with the default margin and times."""
    assert await async_setup_component(
        bench.hass, "input_boolean", {"input_boolean": {"heater": {}}}
    )
    await bench.automate("run_on_surplus", surplus=SENSOR, load=LOAD, load_w=1000, **inputs)
    await bench.wait(5)


async def after(bench, power, minutes, unit="W"):
    await bench.set(SENSOR, power, unit)
    await bench.wait(minutes)
    return bench.state(LOAD)


@pytest.mark.parametrize(
    ("kind", "unit", "reading"),
    [
        ("surplus", "W", lambda free_w, drawn_w: free_w - drawn_w),
        ("surplus", "W", lambda free_w, drawn_w: max(free_w - drawn_w, 0)),
        ("grid", "kW", lambda free_w, drawn_w: (drawn_w - free_w) / 1000),
        ("supply", "W", lambda free_w, drawn_w: free_w),
    ],
    ids=["surplus", "never negative", "grid", "supply"],
)
async def test_hysteresis_with_the_loads_own_draw(bench, kind, unit, reading):
    await start(bench, kind=kind)
    seen = []
    for free_w in (1150, 1250, 1050, 950, 1150):
        for _ in range(15):
            await after(bench, reading(free_w, 1000 * (bench.state(LOAD) == "on")), 1, unit)
            seen.append(bench.state(LOAD))
    assert seen[14::15] == ["off", "on", "on", "off", "off"]
    assert set(seen[18:45]) == {"on"}


async def test_least_times_hold_while_the_sensor_is_still(bench):
    await start(bench, delay_min=0)
    assert await after(bench, 2000, 0) == "on"
    assert await after(bench, -500, 9.5) == "on"
    assert await after(bench, -500, 0.5) == "off"
    assert await after(bench, 2000, 4.5) == "off"
    assert await after(bench, 2000, 1.5) == "on"


async def test_a_gap_in_the_clouds_and_a_kettle_pass(bench):
    await start(bench)
    assert await after(bench, 2000, 1.5) == "off"
    assert await after(bench, 0, 5) == "off"
    assert await after(bench, 2000, 15) == "on"
    assert await after(bench, -1000, 1.5) == "on"
    assert await after(bench, 1000, 5) == "on"


@pytest.mark.parametrize("kind", ["surplus", "grid", "supply"])
@pytest.mark.parametrize(("lost", "unit"), [("unavailable", "W"), ("nan", "W"), (5000, "%")])
async def test_without_a_reading_the_load_goes_off_and_stays_off(bench, kind, lost, unit):
    await start(bench, kind=kind)
    assert await after(bench, -2000 if kind == "grid" else 2000, 13) == "on"
    assert await after(bench, lost, 2.5, unit) == "off"
    assert await after(bench, lost, 10, unit) == "off"
