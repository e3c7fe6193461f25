"""Bring up the demo's programs, and set Sunsplit up in them as a user would."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ..core.estimator import Estimator
from ..core.messages import Channel, TrainingState, site_topic
from ..core.model import Model
from ..core.readings import Readings
from ..errors import SunsplitError
from .broker import Broker
from .hass.api import Api
from .hass.launch import DATABASE, add_automation, launch
from .hass.past import HISTORY_DAYS, Past
from .history import ESTIMATES, record_estimates, record_home, simulate
from .meters import Meters
from .processes import LOOPBACK, Child, free_port, wait_until
from .sensors import ADVISED_POWER, FLOW_ANSWERS, FORECAST_TODAY, SIMULATED, TRAINING_STATUS
from .settings import OPTION_ANSWERS
from .shares import store_today
from .simulation.battery import Battery
from .simulation.home import Home


class Stack(ExitStack):
    """Leaving the `with` block stops whatever has been started, in reverse order."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        now_s = time.time()
        self.home = Home.in_sunshine_at(now_s)
        self.children: list[Child] = []
        self._folder = folder
        self._database = folder / "config" / DATABASE
        self._past = Past(self._database, now_s)

    def start(self, integration: Path) -> None:
        """Return once the sensors show estimates, a forecast and a plan."""
        broker = self.enter_context(Broker(self._folder))
        self.children.append(broker.process)
        print(f"Starting Home Assistant, with {broker.process.name} at {broker.url}")
        self._start_home_assistant(integration, broker)

        print(f"Writing {HISTORY_DAYS} days of the simulated home into the recorder's database")
        battery = Battery()
        values = simulate(self._past, self.home, battery)
        self.enter_context(Meters(self.home, battery, broker))
        self._wait_for_values(*(sensor.entity_id for sensor in SIMULATED))
        readings = record_home(self._past, values)
        # A purge also makes the recorder look up how far back its states go.
        self.api.call("/api/services/recorder/purge", {})

        print("Setting up Sunsplit, and waiting for the trainer")
        self._start_trainer(broker)
        site_id = self.api.configure("sunsplit", {"user": FLOW_ANSWERS})
        self.api.set_options(site_id, OPTION_ANSWERS)
        self.wait_until(self._is_trained, "a model")
        model = Model.from_json(broker.retained(site_topic(site_id, Channel.MODEL)))
        self._replay(site_id, model, readings)

        print("Waiting for a forecast and a plan")
        add_automation(self._database.parent, integration.parents[1] / "blueprints")
        self.api.call("/api/services/automation/reload", {})
        self._show_solar_forecast(site_id)
        self._wait_for_values(FORECAST_TODAY, ADVISED_POWER)

    def wait_until(self, is_ready: Callable[[], bool], what: str) -> None:
        """Wait, while keeping an eye on every program."""
        wait_until(is_ready, what, self.children)

    def check(self) -> None:
        """Raise SunsplitError if a program has ended."""
        for child in self.children:
            child.check()

    def _start_home_assistant(self, integration: Path, broker: Broker) -> None:
        port = free_port()
        self.api = Api(port)
        process = launch(self._database.parent, integration, self.home, port)
        self.children.append(self.enter_context(process))
        self.wait_until(self.api.awaits_owner, "Home Assistant")
        self.api.create_owner()
        self.wait_until(self.api.is_running, "Home Assistant")
        # Graphs should show the home's time of day, not the browser's.
        locale = {"language": "en", "time_zone": "server"}
        self.api.command("frontend/set_user_data", key="language", value=locale)
        self.api.configure("mqtt", {"broker": {"broker": broker.host, "port": broker.port}})

    def _replay(self, site_id: str, model: Model, readings: Readings) -> None:
        estimates = Estimator(model).update(readings)
        totals = self._database.parent / ".storage" / f"sunsplit.{site_id}.totals"
        self.api.command("config_entries/disable", entry_id=site_id, disabled_by="user")
        store_today(totals, self.home, readings, estimates)
        self.api.command("config_entries/disable", entry_id=site_id, disabled_by=None)
        self._wait_for_values(*ESTIMATES)
        record_estimates(self._past, estimates)
        self.api.call("/api/services/sunsplit/backfill", {"config_entry_id": site_id})

    def _show_solar_forecast(self, site_id: str) -> None:
        sources = self.api.command("energy/get_prefs")["energy_sources"]
        solar = next(each for each in sources if each["type"] == "solar")
        solar["config_entry_solar_forecast"] = [site_id]
        self.api.command("energy/save_prefs", energy_sources=sources)

    def _start_trainer(self, broker: Broker) -> None:
        command: list[str | Path] = [sys.executable, "-m", "sunsplit", "serve"]
        command += ["--broker", broker.url, "--database", self._database]
        command += ["--data-dir", self._folder / "trainer"]
        port = free_port()
        command += ["--report-port", str(port)]
        self.report_url = f"http://{LOOPBACK}:{port}/"
        trainer = Child("the trainer", command, self._folder / "trainer.log")
        self.children.append(self.enter_context(trainer))

    def _wait_for_values(self, *entity_ids: str) -> None:
        def have_values() -> bool:
            states = self.api.states()
            shown = (states.get(each, {}).get("state") for each in entity_ids)
            return {None, "unknown", "unavailable"}.isdisjoint(shown)

        self.wait_until(have_values, f"values of {', '.join(entity_ids)}")
        self.wait_until(lambda: self._past.knows(*entity_ids), "the recorder")

    def _is_trained(self) -> bool:
        status = self.api.states().get(TRAINING_STATUS, {})
        if status.get("state") in (TrainingState.FAILED, TrainingState.WAITING_FOR_DATA):
            raise SunsplitError(f"training gave no model: {status['attributes'].get('detail')}")
        return bool(status.get("state") == TrainingState.TRAINED)
