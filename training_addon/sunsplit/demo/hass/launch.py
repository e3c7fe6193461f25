"""Write a configuration folder, and start Home Assistant in it."""

import json
import shutil
import sys
from pathlib import Path

from ...core.quantities import BATTERY, NET
from ..processes import Child
from ..sensors import CHARGED, DISCHARGED, EXPORTED, IMPORTED, PV_ENERGY, Devices
from ..simulation.home import Home

DASHBOARD = "/sunsplit-demo/home"
DATABASE = "home-assistant_v2.db"
# After a failed start, Home Assistant's recovery mode would listen on every interface.
_START = """
import os, sys
from homeassistant import __main__, bootstrap

async def set_up_unless_recovering(config, hass, set_up=bootstrap.async_from_config_dict):
    if hass.config.recovery_mode:
        print("Home Assistant failed to start: see the errors above.", flush=True)
        os._exit(1)
    return await set_up(config, hass)

bootstrap.async_from_config_dict = set_up_unless_recovering
sys.exit(__main__.main())
"""


def launch(folder: Path, integration: Path, home: Home, port: int) -> Child:
    """Start Home Assistant with a copy of the integration, as HACS would install it."""
    shutil.copytree(integration, folder / "custom_components/sunsplit")
    for name in ("configuration.yaml", "dashboard.yaml"):
        shutil.copy(Path(__file__).with_name(name), folder)
    settings = {
        "latitude": home.place.latitude,
        "longitude": home.place.longitude,
        "time_zone": home.time_zone,
        "port": port,
    }
    (folder / "automations.yaml").write_text("[]")
    (folder / "secrets.yaml").write_text(json.dumps(settings))
    # Taking these steps would set up weather, radio and speech services on the internet.
    _store(folder, "onboarding", 4, {"done": ["core_config", "analytics", "integration"]})
    # The API's form of these changes between releases, while the stored form is migrated.
    _store(folder, "energy", 1, {"energy_sources": _energy_sources(), "device_consumption": []})
    _disable_analytics(folder)
    # -I keeps the repository's own custom_components off the path.
    command = [sys.executable, "-I", "-c", _START, "--skip-pip", "--config", str(folder)]
    return Child("Home Assistant", command, folder.parent / "home-assistant.log")


def add_automation(folder: Path, blueprints: Path, name: str, advice: str, home: Devices) -> None:
    """Install the blueprints, and an automation that makes a home's battery follow its plan."""
    assert home.setpoint
    shutil.copytree(blueprints, folder / "blueprints", dirs_exist_ok=True)
    inputs = {
        "advice": advice,
        "setpoint": f"number.{home.setpoint.key}",
        "meter": home.measurements[NET].entity_id,
        "battery": home.measurements[BATTERY].entity_id,
    }
    blueprint = {"path": "sunsplit/follow_plan.yaml", "input": inputs}
    automation = {"id": home.setpoint.key, "alias": name, "use_blueprint": blueprint}
    (folder / "automations").mkdir(exist_ok=True)
    (folder / "automations" / f"{home.setpoint.key}.yaml").write_text(json.dumps(automation))


def _store(folder: Path, key: str, version: int, data: object) -> None:
    (folder / ".storage").mkdir(exist_ok=True)
    content = {"key": key, "version": version, "data": data}
    (folder / ".storage" / key).write_text(json.dumps(content))


def _energy_sources() -> list[dict[str, object]]:
    free = {"entity_energy_price": None, "number_energy_price": None}
    return [
        {
            "type": "grid",
            "flow_from": [{"stat_energy_from": IMPORTED.entity_id, "stat_cost": None, **free}],
            "flow_to": [{"stat_energy_to": EXPORTED.entity_id, "stat_compensation": None, **free}],
            "cost_adjustment_day": 0,
        },
        {"type": "solar", "stat_energy_from": PV_ENERGY, "config_entry_solar_forecast": None},
        {
            "type": "battery",
            "stat_energy_from": DISCHARGED.entity_id,
            "stat_energy_to": CHARGED.entity_id,
        },
    ]


def _disable_analytics(folder: Path) -> None:
    """Shadow the built-in integration, whose HTTP client opens mDNS on every interface."""
    shadow = folder / "custom_components/analytics"
    shadow.mkdir()
    manifest = {"domain": "analytics", "name": "No analytics", "version": "1.0.0"}
    manifest["integration_type"] = "system"
    (shadow / "manifest.json").write_text(json.dumps(manifest))
    (shadow / "__init__.py").write_text("async def async_setup(hass, config):\n    return True\n")
