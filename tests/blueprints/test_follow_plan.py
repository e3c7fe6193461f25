import pytest
from homeassistant.components.number import NumberEntity
from homeassistant.core import CoreState
from homeassistant.exceptions import HomeAssistantError
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import (
    async_capture_events,
    setup_test_component_platform,
)

ADVICE = "sensor.home_advised_battery_power"
NAMES = ("power_w", "charge_w", "discharge_w", "has_plan")
OWN_ACTIONS = [{"event": "told", "event_data": {name: f"{{{{ {name} }}}}" for name in NAMES}}]


class Setpoint(NumberEntity):
    _attr_name = "Setpoint"
    _attr_should_poll = False
    fails = False

    def __init__(self, unit, least, most, step):
        self._attr_native_unit_of_measurement, self._attr_native_step = unit, step
        self._attr_native_min_value, self._attr_native_max_value = least, most
        self.written = []

    async def async_set_native_value(self, value):
        if self.fails:
            raise HomeAssistantError("no answer")
        self.written.append(value)
        self._attr_native_value = value
        self.async_write_ha_state()


async def follow(bench, unit="W", least=-3000, most=3000, step=1, **inputs):
    number = Setpoint(unit, least, most, step)
    setup_test_component_platform(bench.hass, "number", [number])
    assert await async_setup_component(bench.hass, "number", {"number": {"platform": "test"}})
    await bench.hass.async_block_till_done()
    await bench.automate("follow_plan", advice=ADVICE, setpoint="number.setpoint", **inputs)
    return number


@pytest.mark.parametrize(
    ("setup", "expected"),
    [
        ({}, [1234, -3000, 3000, 0]),
        ({"step": 100, "safe_w": 200}, [1200, -3000, 3000, 200]),
        ({"positive": "charge", "safe_w": 200, "most": 5000}, [-1234, 4000, -3000, -200]),
        ({"unit": "kW", "least": -2.5, "most": 5, "step": 0.1}, [1.2, -2.5, 5, 0]),
        ({"positive": "charge", "least": 0}, [0, 3000, 0]),
    ],
)
async def test_the_setpoint_gets_its_own_unit_sign_step_and_range(bench, setup, expected):
    number = await follow(bench, **setup)
    for state in (1234, -4000, 9000, "unavailable"):
        await bench.set(ADVICE, state)
    await bench.wait(2)
    assert number.written == expected


@pytest.mark.parametrize("lost", ["unavailable", "unknown", "nan", "removed"])
async def test_advice_in_kilowatts_and_its_loss(bench, lost):
    number = await follow(bench, safe_w=-50)
    await bench.set(ADVICE, 1.5, "kW")
    if lost == "removed":
        bench.hass.states.async_remove(ADVICE)
        await bench.settle()
    else:
        await bench.set(ADVICE, lost, "kW")
    assert number.written == [1500, -50]


async def test_start_up_without_a_plan_sets_the_safe_value_of_a_helper(bench, hass):
    hass.set_state(CoreState.not_running)
    helper = {"input_number": {"power": {"min": -3000, "max": 3000, "initial": -3000}}}
    assert await async_setup_component(hass, "input_number", helper)
    await bench.automate("follow_plan", advice=ADVICE, setpoint="input_number.power")
    await hass.async_start()
    await hass.async_block_till_done()
    assert float(bench.state("input_number.power")) == 0


@pytest.mark.parametrize("fault", ["fails", "away"])
async def test_a_missed_write_is_made_up_for_and_holds_back_no_action(bench, hass, fault):
    told = async_capture_events(hass, "told")
    number = await follow(bench, own_actions=OWN_ACTIONS)
    await bench.set(ADVICE, -2000)
    number.fails, number._attr_available = fault == "fails", fault != "away"
    number.async_write_ha_state()
    await bench.set(ADVICE, "unavailable")
    assert number.written == [-2000]
    number.fails, number._attr_available = False, True
    number.async_write_ha_state()
    await bench.wait(1)
    assert number.written == [-2000, 0]
    assert [each.data["power_w"] for each in told] == [-2000, 0]


async def test_own_actions_alone_run_on_each_change(bench, hass):
    told = async_capture_events(hass, "told")
    await bench.automate("follow_plan", advice=ADVICE, own_actions=OWN_ACTIONS)
    for state in (-800.4, 500, "unavailable"):
        await bench.set(ADVICE, state)
        await bench.wait(1)
    assert [tuple(each.data[name] for name in NAMES) for each in told] == [
        (-800, 800, 0, True),
        (500, 0, 500, True),
        (0, 0, 0, False),
    ]


async def test_a_setpoint_in_amperes_is_left_alone(bench, caplog):
    caplog.set_level("INFO")
    number = await follow(bench, unit="A")
    await bench.set(ADVICE, 1000)
    assert number.written == []
    assert "must be in W or kW" in caplog.text


async def test_it_balances_the_meter_within_the_plans_bounds(bench):
    number = await follow(bench, meter="sensor.grid", battery="sensor.battery")
    await bench.set(ADVICE, -1000, lowest_w=-2000, highest_w=0)
    for net_w in (-1500, -1500, -2600, 700):
        battery_w = number.written[-1]
        await bench.set("sensor.battery", battery_w / 1000, "kW")
        await bench.set("sensor.grid", net_w - battery_w)
        await bench.wait(0.5)
    assert number.written == [-1000, -1500, -2000, 0]
    await bench.set("sensor.grid", "unavailable")
    await bench.wait(0.5)
    await bench.set(ADVICE, "unavailable")
    assert number.written[4:] == [-1000, 0]
