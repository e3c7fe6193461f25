"""Available power and the PV agent in a running site, with a simulated plant."""

import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers import issue_registry as ir

from custom_components.sunsplit.core.agent.flexibility import Flexibility
from custom_components.sunsplit.core.agent.tracking import CELLS, Errors, Grid, Tracking
from custom_components.sunsplit.core.messages import Term
from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.core.plant.fit import PlantFit
from custom_components.sunsplit.core.plant_message import SitePlant
from custom_components.sunsplit.core.roof import Roof
from custom_components.sunsplit.core.sunlight import Sunlight
from custom_components.sunsplit.diagnostics import async_get_config_entry_diagnostics
from tests.support import homes
from tests.support.flows import first_form
from tests.support.live_site import (
    PLANT_JSON,
    TRAINED_AT,
    nowcast_json,
    plant_options,
    report,
    steady,
)

MINUTES = {"interval_s": 60}
POWERS = ("available_power", "available_power_lower_bound", "curtailed_power", "plant_sunlight")
AUTO_MODEL = Model.from_json(homes.home("plain").model.to_json())


async def run(home, readings, minutes=1, step=60, **powers):
    for _ in range(60 * minutes // step):
        report(home.hass, readings)
        await home.wait(step, step=step, **{"grid": 0, "irradiance": 800, **powers})


async def learn(home, **fields):
    message = SitePlant(TRAINED_AT, **{"setup": home.setup().plant, **fields})
    await home.receive("sunsplit/sites/site1/plant", message.to_json())


def issues(home):
    found = ir.async_get(home.hass).issues.values()
    return {
        each.translation_key: each.translation_placeholders["detail"]
        for each in found
        if each.translation_key.startswith("plant")
    }


async def ask(home, **request):
    data = {"config_entry_id": "site1", **request}
    return await home.hass.services.async_call(
        "sunsplit", "get_deliverable", data, blocking=True, return_response=True
    )


async def test_a_curtailed_plant_needs_no_trainer_and_its_energy_outlasts_a_restart(home):
    await home.start(model=False, options=MINUTES | plant_options())
    readings, available_w, actual_w = steady(800, 2000)
    await run(home, readings, 11)
    assert home.state("available_power_status") == "ok"
    assert home.number("available_power") == pytest.approx(available_w, rel=0.03)
    low_w, high_w = (home.number(f"available_power_{side}_bound") for side in ("lower", "upper"))
    assert low_w < available_w < high_w
    assert home.number("curtailed_power") == pytest.approx(available_w - actual_w, rel=0.05)
    await run(home, steady(800)[0], 2)
    assert home.number("curtailed_power") == 0
    counted = home.number("curtailed_energy")
    assert counted == pytest.approx((available_w - actual_w) * 11 / 60_000, rel=0.05)
    assert await home.hass.config_entries.async_reload("site1")
    assert home.number("curtailed_energy") == counted


@pytest.mark.parametrize(
    ("behind_meter", "has_table", "counts"),
    [(True, True, True), (False, True, False), (True, False, False)],
)
async def test_what_is_surely_curtailed_here_is_firm(home, behind_meter, has_table, counts):
    home.store("nowcast", {"document": nowcast_json(available=has_table)})
    home.store("plant", {"document": PLANT_JSON})
    await home.start(options=MINUTES | plant_options(behind_meter=behind_meter))
    await run(home, steady(800, 2000)[0], 20)
    firm_w, sure_w = home.number("firm_surplus"), home.number("available_power_lower_bound") - 2000
    assert 0 < firm_w < sure_w if counts else firm_w == 0


async def test_the_learned_roof_shows_what_an_export_limit_holds_back(home):
    home.model = replace(AUTO_MODEL, fusion=replace(AUTO_MODEL.fusion, export_limit_w=1000))
    home.store("nowcast", {"document": nowcast_json()})
    await home.start(options=MINUTES | {"available": {"enabled": True}})
    assert home.setup().wants_available
    assert home.state("available_power_status") == "no_estimate"
    await run(home, {}, 30, grid=-1000)
    pv_w, curtailed_w = home.number("estimated_pv_power"), home.number("curtailed_power")
    assert curtailed_w == pytest.approx(home.number("available_power") - pv_w, abs=1)
    assert 1000 < home.number("firm_surplus") < 1000 + curtailed_w
    await run(home, {}, grid=-1000, irradiance="unavailable")
    assert home.state("available_power") == "unavailable"
    assert home.state("available_power_status") == "no_sunlight"
    assert home.number("firm_surplus") <= 1000
    await run(home, {}, grid=500, irradiance=200)
    assert home.number("curtailed_power") == 0


async def test_a_reading_off_the_curve_is_explained_and_a_lasting_one_is_a_repair(home):
    await home.start(options={"interval_s": 300} | plant_options())
    good = steady(800)[0]
    wrong = good | {"dc_v": 1.5 * good["dc_v"]}
    await run(home, wrong, 25, step=300)
    assert {home.state(name) for name in POWERS} == {"unavailable"}
    assert home.state("available_power_status") == "voltage_too_high"
    assert "more modules" in home.attributes("available_power_status")["detail"]
    assert home.number("curtailed_energy") == 0
    assert not issues(home)
    await run(home, wrong, 10, step=300)
    assert "more modules" in issues(home)["plant_readings"]
    await run(home, steady(20)[0], 40, step=300)
    assert "plant_readings" in issues(home)
    await run(home, good, 35, step=300)
    assert not issues(home)


async def test_an_inverter_that_is_off_at_night_has_nothing_available(home):
    home.freezer.move_to(datetime(2026, 6, 10, 23, tzinfo=UTC))
    await home.start(options=MINUTES | plant_options())
    await run(home, dict.fromkeys(steady(800)[0], "unavailable"))
    assert (home.state("available_power"), home.state("available_power_status")) == ("0", "ok")


async def test_the_trainers_word_holds_only_for_the_plant_that_it_was_told_of(home):
    await home.start(options=MINUTES | plant_options())
    readings, fit = steady(800, 2000)[0], PlantFit(voltage_scale=1.01)
    await run(home, readings)
    unfitted_w = home.number("available_power")
    await learn(home, setup=replace(home.setup().plant, strings=3), fit=fit, problem="Wrong.")
    await run(home, readings)
    assert (home.number("available_power"), issues(home)) == (unfitted_w, {})
    await learn(home, fit=fit, problem="13 modules would fit.")
    assert await home.hass.config_entries.async_reload("site1")
    await run(home, readings)
    assert home.number("available_power") < unfitted_w
    assert issues(home) == {"plant_not_learned": "13 modules would fit."}
    await learn(home, fit=fit)
    assert not issues(home)


async def test_the_plant_is_a_source_of_sunlight_here_and_for_other_sites(home):
    roofs = {"reference_pv8_w": Roof(AUTO_MODEL.alpha_kwp)}
    home.model = replace(AUTO_MODEL, sunlight=Sunlight(references=roofs))
    await home.start(options=MINUTES | plant_options(gives_sunlight=True), ghi_wm2=[])
    assert home.setup().inputs["reference_pv8_w"] == (Term("sensor.home_plant_sunlight"),)
    seen = []
    for sun_wm2, limit_w in ((800, 6000), (800, 2000), (400, 6000)):
        await run(home, steady(sun_wm2, limit_w)[0])
        assert home.state("sunlight_source") == "references"
        seen.append(home.number("estimated_irradiance"))
    assert seen[1] == pytest.approx(seen[0], rel=0.03)
    assert seen[2] < 0.7 * seen[0]

    form = await first_form(home.hass)
    sunlight = form["data_schema"].schema["sunlight"].schema.schema
    offered = sunlight["reference_pv_w"].config["include_entities"]
    assert [each for each in offered if "home_" in each] == ["sensor.home_plant_sunlight"]
    grid = form["data_schema"].schema["net_w"].config["include_entities"]
    assert "sensor.home_plant_sunlight" not in grid


async def test_a_renamed_reading_is_followed(home):
    registry = er.async_get(home.hass)
    registry.async_get_or_create("sensor", "inverter", "volts", suggested_object_id="dc_v")
    await home.start(options=plant_options())
    registry.async_update_entity("sensor.dc_v", new_entity_id="sensor.string_voltage")
    await home.settle()
    assert home.setup().inputs["dc_v"] == (Term("sensor.string_voltage"),)


async def test_the_agent_publishes_and_answers_while_it_knows_the_available_power(home):
    await home.start(options=MINUTES | plant_options(agent=True))
    assert home.setup().inputs["setpoint_w"] == (Term("number.limit"),)
    readings, available_w, _ = steady(800, 2000)
    await run(home, readings, 20)
    assert not home.published("flexibility")
    with pytest.raises(HomeAssistantError, match="has not yet learned"):
        await ask(home, p_w=1000)

    await home.receive("sunsplit/sites/site1/nowcast", nowcast_json())
    errors = Errors((-30,) * CELLS, (10,) * CELLS, (False,) * CELLS)
    await learn(home, fit=PlantFit(), tracking=Tracking(0.95, Grid(1200, 300), errors))
    await run(home, readings, 2)
    _, (payload, retain) = home.published("flexibility")
    sent = Flexibility.from_json(payload)
    assert (retain, sent.horizon_s, sent.setup.rated_va) == (False, 60, 6000)
    assert 0.7 * available_w < sent.available_low_w < available_w < sent.available_high_w
    answer = await ask(home, p_w=1000, q_var=200)
    assert (answer["in_set"], answer["p_low_w"], answer["p_high_w"]) == (True, 970, 1010)
    assert not (await ask(home, p_w=6100))["in_set"]
    with pytest.raises(ServiceValidationError, match="must be numbers"):
        await ask(home, p_w="nan")

    await run(home, readings | {"dc_v": "unavailable"})
    assert len(home.published("flexibility")) == 2
    with pytest.raises(HomeAssistantError, match="DC voltage or current is missing"):
        await ask(home, p_w=1000)


async def test_the_action_needs_an_agent(home):
    await home.start()
    with pytest.raises(ServiceValidationError, match="Home has no PV agent"):
        await ask(home, p_w=1000)


async def test_diagnostics_name_no_entity_and_removal_leaves_nothing(home):
    await home.start(options=MINUTES | plant_options(agent=True))
    await home.receive("sunsplit/sites/site1/nowcast", nowcast_json())
    await learn(home, fit=PlantFit())
    await run(home, steady(800, 2000)[0])
    shown = await async_get_config_entry_diagnostics(home.hass, home.entry)
    assert shown["available"]["plant"]["modules_in_series"] == 12
    for hidden in ("sensor.", "number.", ":00"):
        assert hidden not in json.dumps(shown)

    assert {"sunsplit.site1.nowcast", "sunsplit.site1.plant"} <= home.storage.keys()
    await home.hass.config_entries.async_remove("site1")
    await home.settle()
    assert not [key for key in home.storage if key.startswith("sunsplit")]
    for channel in ("nowcast", "plant"):
        assert home.published(channel) == [("", True)]
