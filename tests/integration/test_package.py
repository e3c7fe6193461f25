"""The files that Home Assistant reads beside the code, and what importing the code costs."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

from homeassistant.helpers import entity_registry as er

from custom_components import sunsplit
from custom_components.sunsplit.availability import gauge
from custom_components.sunsplit.community import sensors as community
from custom_components.sunsplit.core.model import METHODS
from custom_components.sunsplit.inputs.columns import KINDS
from custom_components.sunsplit.planning import outlook
from custom_components.sunsplit.planning.price_entities import UNITS
from custom_components.sunsplit.planning.sensors import OUTLOOK_SENSORS
from custom_components.sunsplit.site.sensors import SENSORS, SUNLIGHT_SOURCES
from custom_components.sunsplit.site.trainer import STATUSES
from tests.support.flows import first_form

FOLDER = Path(sunsplit.__file__).parent
TEXTS = json.loads((FOLDER / "translations/en.json").read_text(encoding="utf-8"))


def assert_described(schema, texts):
    fields = {str(key): field for key, field in schema.schema.items()}
    for name, section_texts in texts.get("sections", {}).items():
        assert_described(fields.pop(name).schema, section_texts)
    assert fields.keys() == texts["data"].keys() == texts["data_description"].keys()


async def test_every_field_has_a_label_and_a_description(home):
    await home.start(net_w=[{"topic": "meter", "path": "", "unit": "W", "sign": 1}])
    entries = home.hass.config_entries
    user = await first_form(home.hass)
    reconfigure = await home.entry.start_reconfigure_flow(home.hass)
    by_mqtt = {"use_mqtt": True, "sunlight": {}, "more": {}}
    forms = [user, reconfigure]
    forms += [await entries.flow.async_configure(form["flow_id"], by_mqtt) for form in forms]
    forms.append(await first_form(home.hass, "community"))
    named = {"name": "Street", "buy": {"price": 0.3}}
    forms.append(await entries.flow.async_configure(forms[-1]["flow_id"], named))
    # The screens of groups are checked with their own tests.
    steps = {step for step in TEXTS["config"]["step"] if "group" not in step}
    assert {form["step_id"] for form in forms} == steps - {"heard", "kind"}
    for form in forms:
        assert_described(form["data_schema"], TEXTS["config"]["step"][form["step_id"]])
    options = await entries.options.async_init("site1")
    assert_described(options["data_schema"], TEXTS["options"]["step"]["init"])


def test_every_choice_and_state_has_a_text():
    sensors = TEXTS["entity"]["sensor"]
    assert sensors["training_status"]["state"].keys() == set(STATUSES)
    assert TEXTS["selector"]["method"]["options"].keys() == set(METHODS)
    assert TEXTS["selector"]["input"]["options"].keys() == KINDS.keys()
    assert sensors["sunlight_source"]["state"].keys() == {*SUNLIGHT_SOURCES, "community"}
    assert sensors["forecast_status"]["state"].keys() == set(outlook.STATUSES)
    assert TEXTS["selector"]["price_unit"]["options"].keys() == UNITS.keys()
    keys = {description.key for description in (*SENSORS, *OUTLOOK_SENSORS, *community.SENSORS)}
    keys |= {"community_saving", "member_saving", "group_net_power"}
    keys |= {"own_saving", "community_irradiance"}
    keys |= {"pv_lower_bound_ahead", "pv_upper_bound_ahead", "firm_surplus", "plant_sunlight"}
    keys |= {f"available_power{end}" for end in ("", "_lower_bound", "_upper_bound", "_status")}
    keys |= {"curtailed_power", "curtailed_energy"}
    assert sensors["available_power_status"]["state"].keys() == set(gauge.STATUSES)
    assert sensors.keys() == keys | {f"{name}_input" for name in KINDS}
    assert json.loads((FOLDER / "icons.json").read_text())["entity"]["sensor"].keys() == keys


async def test_the_promised_entities_share_one_device(home):
    await home.start()
    entities = er.async_entries_for_config_entry(er.async_get(home.hass), "site1")
    assert {entity.entity_id for entity in entities} == {
        "sensor.home_estimated_pv_power",
        "sensor.home_masked_demand_power",
        "sensor.home_estimated_pv_lower_bound",
        "sensor.home_estimated_pv_upper_bound",
        "sensor.home_masked_demand_lower_bound",
        "sensor.home_masked_demand_upper_bound",
        "sensor.home_pv_lower_bound_in_1_min",
        "sensor.home_pv_upper_bound_in_1_min",
        "sensor.home_pv_lower_bound_in_5_min",
        "sensor.home_pv_upper_bound_in_5_min",
        "sensor.home_firm_surplus",
        "sensor.home_sunlight_source",
        "sensor.home_estimated_pv_energy",
        "sensor.home_masked_demand_energy",
        "sensor.home_self_consumption",
        "sensor.home_self_sufficiency",
        "sensor.home_fitted_capacity",
        "sensor.home_training_status",
        "sensor.home_last_training",
        "sensor.home_pv_forecast_next_hour",
        "sensor.home_pv_forecast_rest_of_today",
        "sensor.home_pv_forecast_tomorrow",
        "sensor.home_forecast_status",
        "binary_sensor.home_yield_drop",
        "button.home_retrain",
    }
    (device_id,) = {entity.device_id for entity in entities}
    assert device_id


def test_a_copy_of_the_folder_loads_pvlib_only_with_a_site(tmp_path):
    shutil.copytree(FOLDER, tmp_path / "copied")
    code = """
import sys, copied.config_flow, copied.sensor, copied.button, copied.binary_sensor
import copied.diagnostics, copied.energy
assert not {"pvlib", "pandas", "scipy"} & sys.modules.keys()
import copied.site.running
assert "pvlib" in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True)
