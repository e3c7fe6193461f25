"""What goes to the trainer and what comes back."""

import json
from datetime import UTC, datetime

import pytest
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import entity_registry as er

from custom_components.sunsplit.core.claim import Claim, claim_topic, tag
from custom_components.sunsplit.core.messages import (
    SiteSetup,
    Term,
    TrainingState,
    TrainingStatus,
    TrainRequest,
)
from custom_components.sunsplit.core.nowcast.setup import NowcastSetup
from custom_components.sunsplit.core.place import Place

EXPORT_TOPIC = [{"topic": "meter", "path": "", "unit": "W", "sign": -1}]
MODEL_TOPIC = "sunsplit/sites/site1/model"


async def report(home, state, detail):
    status = TrainingStatus(state, detail, datetime.now(UTC))
    await home.receive("sunsplit/sites/site1/status", status.to_json())


async def retrain(home, **data):
    await home.hass.services.async_call("sunsplit", "retrain", data, blocking=True)


async def press(home):
    data = {"entity_id": "button.home_retrain"}
    await home.hass.services.async_call("button", "press", data, blocking=True)


async def test_the_set_up_is_retained_and_names_recorded_entities(home):
    await home.start(net_w=EXPORT_TOPIC)
    inputs = {
        "net_w": (Term("sensor.home_grid_input_1", -1),),
        "ghi_wm2": (Term("sensor.irradiance"),),
    }
    assert home.setup() == SiteSetup(
        "Home", Place(47.5, 7.6), "Europe/Zurich", inputs, "auto", nowcast=NowcastSetup()
    )
    assert [retain for _, retain in home.published("setup")] == [True]


async def test_the_set_up_follows_a_move(home):
    await home.start()
    await home.hass.config.async_update(latitude=-34.9, longitude=138.6, time_zone="Asia/Tokyo")
    await home.settle()
    assert (home.setup().place, home.setup().time_zone) == (Place(-34.9, 138.6), "Asia/Tokyo")


async def test_estimates_outlast_the_broker_and_the_set_up_is_sent_again(home):
    await home.start()
    await home.trainer(online=True)
    await home.lose_broker()
    await home.wait(10, grid=0, irradiance=500)
    assert home.number("estimated_pv_power") > 2000
    assert home.state("training_status") == "waiting_for_broker"
    with pytest.raises(HomeAssistantError, match="not connected to the MQTT broker"):
        await retrain(home)
    await home.regain_broker()
    assert len(home.published("setup")) == 2
    with pytest.raises(HomeAssistantError, match="No Sunsplit trainer is online"):
        await retrain(home)


async def test_mqtt_may_be_set_up_after_the_site(
    home_without_mqtt, mock_hass_config, mqtt_client_mock
):
    home = home_without_mqtt
    await home.start()
    await home.wait(10, grid=0, irradiance=500)
    assert home.number("estimated_pv_power") > 2000
    assert home.state("training_status") == "waiting_for_broker"
    await home.add_mqtt(mqtt_client_mock)
    assert home.setup().name == "Home"
    await home.receive_model(alpha_kwp=(1, 1, 1))
    assert home.number("fitted_capacity") == 3


async def test_a_stopped_site_takes_no_model_after_mqtt_was_reloaded(home):
    await home.start(model=False)
    (mqtt_entry,) = home.hass.config_entries.async_entries("mqtt")
    await home.hass.config_entries.async_reload(mqtt_entry.entry_id)
    await home.hass.config_entries.async_unload("site1")
    await home.receive_model()
    assert "sunsplit.site1.model" not in home.storage


async def test_a_model_is_used_shown_and_kept(home):
    await home.start(model=False)
    await home.receive_model()
    await home.wait(10, grid=0, irradiance=500)
    first_w = home.number("estimated_pv_power")
    await home.receive_model(alpha_kwp=(8, 4, 0))
    await home.wait(10)
    assert home.number("estimated_pv_power") == pytest.approx(2 * first_w, rel=0.002)
    await home.hass.config_entries.async_reload("site1")
    assert home.number("fitted_capacity") == 12
    assert home.attributes("fitted_capacity")["orientations"] == [
        {"tilt_deg": 20, "azimuth_deg": 180, "kwp": 8},
        {"tilt_deg": 40, "azimuth_deg": 240, "kwp": 4},
    ]
    assert home.state("last_training") == "2026-06-10T01:00:00+00:00"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [({"version": 99}, "update Sunsplit"), ({"planes": "many"}, "model.planes must be")],
)
async def test_a_bad_model_leaves_the_good_one(home, caplog, change, complaint):
    await home.start()
    await home.receive(MODEL_TOPIC, json.loads(home.model.to_json()) | change)
    assert complaint in caplog.text
    assert home.state("training_status") == "model_refused"
    assert complaint in home.attributes("training_status")["detail"]
    assert home.number("fitted_capacity") == 6
    assert home.storage["sunsplit.site1.model"]["data"] == {"document": home.model.to_json()}
    await home.receive_model()
    assert home.state("training_status") == "waiting_for_trainer"


@pytest.mark.parametrize("junk", [b"", b"\xff\xfe\xfd", b"[]", b'{"version": 1}'])
async def test_junk_from_the_trainer_changes_no_estimate(home, caplog, junk):
    await home.start()
    for topic in (MODEL_TOPIC, "sunsplit/sites/site1/status", "sunsplit/trainers/addon"):
        await home.receive(topic, junk)
    assert home.number("fitted_capacity") == 6
    assert not [record for record in caplog.records if record.levelname == "ERROR"]


async def test_an_unreadable_stored_model_is_replaced_by_the_next(home, caplog):
    home.store("model", {"document": '{"version": 99}'})
    await home.start(model=False)
    assert "Cannot use the model in sunsplit.site1.model" in caplog.text
    await home.receive_model()
    assert home.number("fitted_capacity") == 6


async def test_the_status_says_what_it_waits_for(home):
    await home.start(model=False)
    assert home.state("training_status") == "waiting_for_trainer"
    await home.trainer(online=True)
    await report(home, TrainingState.WAITING_FOR_DATA, "Two more sunny days are needed.")
    assert home.state("training_status") == "waiting_for_data"
    assert home.attributes("training_status")["detail"] == "Two more sunny days are needed."
    await home.trainer(online=False, name="an_old_one")
    await report(home, TrainingState.TRAINING, "Learning.")
    assert home.state("training_status") == "training"
    await home.trainer(online=False)
    assert home.state("training_status") == "waiting_for_trainer"
    assert home.attributes("training_status")["detail"] is None


async def test_the_button_and_the_action_need_a_trainer(home):
    await home.start()
    for ask in (press, retrain):
        with pytest.raises(HomeAssistantError, match="No Sunsplit trainer is online"):
            await ask(home)
    await home.trainer(online=True)
    await press(home)
    await retrain(home)
    await retrain(home, config_entry_id="site1")
    assert home.published("train") == [(TrainRequest().to_json(), False)] * 3


async def test_the_action_needs_a_running_site(home):
    await home.start()
    with pytest.raises(ServiceValidationError, match="has the ID other"):
        await retrain(home, config_entry_id="other")
    await home.hass.config_entries.async_unload("site1")
    with pytest.raises(ServiceValidationError, match="No Sunsplit site is running"):
        await retrain(home)


async def test_inputs_renamed_together_are_all_followed(home):
    registry = er.async_get(home.hass)
    for name in ("grid", "irradiance"):
        registry.async_get_or_create("sensor", "test", name, suggested_object_id=name)
    await home.start()
    registry.async_update_entity("sensor.grid", new_entity_id="sensor.meter")
    registry.async_update_entity("sensor.irradiance", new_entity_id="sensor.sun")
    await home.settle()
    assert home.setup().inputs == {
        "net_w": (Term("sensor.meter"),),
        "ghi_wm2": (Term("sensor.sun"),),
    }
    home.set(sun=500, unit="W/m²")
    await home.wait(10, meter=300)
    balance_w = home.number("masked_demand_power") - home.number("estimated_pv_power")
    assert balance_w == pytest.approx(300, abs=1)


async def test_renaming_the_sensor_of_a_topic_is_announced(home):
    await home.start(net_w=EXPORT_TOPIC)
    registry = er.async_get(home.hass)
    registry.async_update_entity("sensor.home_grid_input_1", new_entity_id="sensor.home_export")
    await home.receive("meter", "40")
    await home.wait(10)
    assert home.setup().inputs["net_w"] == (Term("sensor.home_export", -1),)
    assert home.number("export") == 40


async def test_removal_clears_the_topics_and_the_storage(home):
    await home.start()
    await home.wait(90, grid=300, irradiance=500)
    await home.hass.config_entries.async_remove("site1")
    await home.wait(120)
    assert not [key for key in home.storage if key.startswith("sunsplit")]
    for channel in ("setup", "model", "status"):
        assert home.published(channel)[-1] == ("", True)


async def test_removal_without_mqtt_names_the_topics_left(home_without_mqtt, caplog):
    await home_without_mqtt.start()
    await home_without_mqtt.hass.config_entries.async_remove("site1")
    assert "may remain: sunsplit/sites/site1/setup" in caplog.text
    assert "sunsplit.site1.model" not in home_without_mqtt.storage


async def test_a_neighbours_trainer_is_not_taken_for_ours(home):
    await home.start()
    await home.receive("sunsplit/trainers/theirs", '{"version": 1, "online": true}')
    await report(home, TrainingState.TRAINED, "Fitted.")
    for site_id, state in [("site1", "trained"), ("another", "waiting_for_trainer")]:
        claim = Claim(sites=frozenset({tag("theirs", site_id)}))
        await home.receive(claim_topic("theirs"), claim.to_json())
        assert home.state("training_status") == state
    with pytest.raises(HomeAssistantError, match="No Sunsplit trainer is online"):
        await retrain(home)
