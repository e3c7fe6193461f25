"""The first screen, filled in from each shape that the Energy dashboard's settings have had."""

import pytest
from homeassistant.components.energy.data import async_get_manager

from tests.support.flows import first_form

PAIR = {"stat_energy_from": "sensor.bought", "stat_energy_to": "sensor.sold"}
GRID_2025 = {
    "type": "grid",
    "flow_from": [{"stat_energy_from": "sensor.bought"}, {"stat_energy_from": "sensor.cheap"}],
    "flow_to": [{"stat_energy_to": "sensor.sold"}],
}
GRID = {"type": "grid", **PAIR}
BATTERY = {"type": "battery", **PAIR}
TWO_SENSORS = {"stat_rate_from": "sensor.grid", "stat_rate_to": "sensor.export"}
BY_DIRECTION = {
    "stat_rate_to_home": "sensor.grid",
    "stat_rate_to_grid": "sensor.export",
    "stat_rate_from_grid": "sensor.charge",
    "stat_rate_from_solar": "sensor.solar",
}


@pytest.fixture(autouse=True)
async def sensors(home):
    home.set(grid=0, export=0, derived=0, charge=0, solar=0)
    home.set(bought=1, cheap=2, sold=3, unit="kWh")


async def prefilled(home, *energy_sources):
    (await async_get_manager(home.hass)).data = {"energy_sources": list(energy_sources)}
    form = await first_form(home.hass)
    fields = form["data_schema"].schema
    suggested = {
        str(key): (key.description or {}).get("suggested_value")
        for key in (*fields, *fields["more"].schema.schema)
    }
    return form, {key: value for key, value in suggested.items() if value}


@pytest.mark.parametrize(
    ("settings", "added", "subtracted"),
    [
        ([GRID_2025], "bought cheap", "sold"),
        ([GRID_2025 | {"power": [{"stat_rate": "sensor.grid"}]}], "grid", ""),
        ([GRID_2025 | {"power": [{"power_config": TWO_SENSORS}]}], "grid", "export"),
        ([GRID | {"stat_energy_to": None}], "bought", ""),
        (
            [GRID | {"stat_rate": "sensor.derived", "power_config": TWO_SENSORS}],
            "grid",
            "export",
        ),
        ([GRID | {"stat_rate": "sensor.deleted"}], "bought", "sold"),
        (
            [
                GRID | {"stat_rate": "sensor.grid"},
                {"type": "grid", "stat_energy_from": "sensor.cheap"},
            ],
            "bought cheap",
            "sold",
        ),
        ([GRID | {"stat_energy_to": "utility:export"}], "", ""),
        ([BATTERY], "bought", "sold"),
        ([BATTERY | {"power_config": {"stat_rate_inverted": "sensor.grid"}}], "", "grid"),
        (
            [BATTERY | {"stat_rate": "sensor.derived", "power_config": BY_DIRECTION}],
            "grid export",
            "charge solar",
        ),
        (
            [
                {
                    "type": "battery",
                    "stat_energy_to_home": "sensor.bought",
                    "stat_energy_from_solar": "sensor.sold",
                }
            ],
            "bought",
            "sold",
        ),
    ],
)
async def test_power_is_preferred_to_counters(home, settings, added, subtracted):
    _, suggested = await prefilled(home, *settings, {"type": "solar", **PAIR})
    field = "net_w" if settings[0]["type"] == "grid" else "battery_w"
    expected = {field: added.split(), f"{field}_subtracted": subtracted.split()}
    assert suggested == {k: [f"sensor.{each}" for each in v] for k, v in expected.items() if v}


async def test_accepting_the_suggestion_makes_a_site_and_a_second_one_starts_empty(home):
    form, suggested = await prefilled(home, GRID)
    answers = suggested | {"name": "Home", "sunlight": {}, "more": {}}
    result = await home.hass.config_entries.flow.async_configure(form["flow_id"], answers)
    await home.settle()
    assert result["data"]["inputs"]["net_w"] == [
        {"entity_id": "sensor.bought", "sign": 1},
        {"entity_id": "sensor.sold", "sign": -1},
    ]
    assert (await prefilled(home, GRID))[1] == {}
