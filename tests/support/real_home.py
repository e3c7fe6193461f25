"""Home Assistant as a process of its own, with a site that reads two topics and has a model."""

import json
import shutil
import sys
import time
from pathlib import Path

from sunsplit.demo.hass.api import Api, ApiError
from sunsplit.demo.hass.launch import DATABASE, launch
from sunsplit.demo.processes import Child, free_port, wait_until
from sunsplit.demo.simulation.home import Home
from tests.support.broker import kill

ROOT = Path(__file__).parents[2]
SITE_ID = "site1"
METER_TOPIC, SUN_TOPIC = "house/meter", "house/sun"
_INPUTS = {
    "net_w": [{"topic": METER_TOPIC, "path": "power", "unit": "W", "sign": 1}],
    "ghi_wm2": [{"topic": SUN_TOPIC, "path": "", "unit": "W/m²", "sign": 1}],
}


def place_in_sunshine():
    return Home.in_sunshine_at(time.time()).place


class RealHome:
    """Runs from `start` until `kill` or the end of a `with` block. `config` may be added to."""

    def __init__(self, folder, broker, model, options):
        port, self._broker = free_port(), broker
        self.config, self.api = folder / "config", Api(port)
        self.database = self.config / DATABASE
        # The demo writes the folder. Its process ends before it has read any of it.
        integration, home = ROOT / "custom_components/sunsplit", Home.in_sunshine_at(time.time())
        self.process = launch(self.config, integration, home, port)
        kill(self.process)
        script = Path(__file__).with_name("run_home_assistant.py")
        self._command = [sys.executable, "-I", script, "--skip-pip", "--config", self.config]
        self._is_new = True
        entry = {"entry_id": SITE_ID, "domain": "sunsplit", "title": "Home", "source": "user"}
        entry |= {"version": 1, "data": {"inputs": _INPUTS}, "options": options}
        self.store("core.config_entries", {"entries": [entry]})
        self.store(f"sunsplit.{SITE_ID}.model", {"document": model.to_json()})

    def __enter__(self):
        return self

    def __exit__(self, *_):
        kill(self.process)

    def store(self, key, data):
        content = {"key": key, "version": 1, "data": data}
        (self.config / ".storage" / key).write_text(json.dumps(content))

    def stored(self, key):
        return json.loads((self.config / ".storage" / key).read_text())["data"]

    def add_integration(self, domain, module):
        """Install one file as an integration that configuration.yaml names."""
        folder = self.config / "custom_components" / domain
        folder.mkdir()
        shutil.copy(module, folder / "__init__.py")
        manifest = {"domain": domain, "name": domain, "version": "1.0.0"}
        (folder / "manifest.json").write_text(json.dumps(manifest))
        with (self.config / "configuration.yaml").open("a") as configuration:
            configuration.write(f"\n{domain}:\n")

    def start(self):
        self.process = Child("Home Assistant", self._command, self.process.log)
        if self._is_new:
            self.wait_until(self.api.awaits_owner, "Home Assistant")
            self.api.create_owner()
        self.wait_until(self.api.is_running, "Home Assistant")
        if self._is_new:
            address = {"broker": self._broker.host, "port": self._broker.port}
            self.api.configure("mqtt", {"broker": address})
        self._is_new = False

    def kill(self):
        kill(self.process)

    def state(self, entity_id):
        return self.api.call(f"/api/states/{entity_id}")

    def number(self, entity_id):
        try:
            return float(self.state(entity_id)["state"])
        except ValueError:
            return None

    def wait_until(self, condition, what):
        def holds():
            try:
                return condition()
            except ApiError:
                return False

        wait_until(holds, what, [self.process])
