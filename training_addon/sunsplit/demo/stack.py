"""Bring up the simulated home, and set Sunsplit up in it as a user would."""

from pathlib import Path

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.readings import Readings
from .hass.launch import add_automation
from .hass.past import HISTORY_DAYS
from .history import ESTIMATES, record_estimates, record_home, simulate
from .meters import Meters
from .programs import Programs
from .sensors import ADVISED_POWER, DEVICES, FLOW_ANSWERS, FORECAST_TODAY, TRAINING_STATUS
from .settings import battery_options
from .shares import store_today
from .simulation.battery import Battery


class Stack(Programs):
    """The demo of one home."""

    def start(self, integration: Path) -> None:
        """Return once the sensors show estimates, a forecast and a plan."""
        self._start_home_assistant(integration)
        self.addresses["Energy"] = f"{self.api.url}/energy"

        print(f"Writing {HISTORY_DAYS} days of the simulated home into the recorder's database")
        battery = Battery()
        values = simulate(self._past, self.home, battery)
        self.enter_context(Meters(self.home, battery, self._broker, DEVICES))
        self._wait_for_values(*(sensor.entity_id for sensor in DEVICES.sensors))
        readings = record_home(self._past, values)
        # A purge also makes the recorder look up how far back its states go.
        self.api.call("/api/services/recorder/purge", {})

        print("Setting up Sunsplit, and waiting for the trainer")
        self._start_trainer()
        site_id = self.api.configure("sunsplit", {"user": FLOW_ANSWERS})
        self.api.set_options(site_id, {"init": battery_options(DEVICES)})
        self._replay(site_id, self._wait_for_model(site_id, TRAINING_STATUS), readings)

        print("Waiting for a forecast and a plan")
        blueprints = integration.parents[1] / "blueprints"
        add_automation(self._config, blueprints, "Follow the battery plan", ADVISED_POWER, DEVICES)
        self.api.call("/api/services/automation/reload", {})
        self._show_solar_forecast(site_id)
        self._wait_for_values(FORECAST_TODAY, ADVISED_POWER)

    def _replay(self, site_id: str, model: Model, readings: Readings) -> None:
        estimates = Estimator(model).update(readings)
        with self._stored(site_id, "totals") as file:
            store_today(file, self.home, readings, estimates)
        self._wait_for_values(*ESTIMATES)
        record_estimates(self._past, estimates)
        self.api.call("/api/services/sunsplit/backfill", {"config_entry_id": site_id})

    def _show_solar_forecast(self, site_id: str) -> None:
        sources = self.api.command("energy/get_prefs")["energy_sources"]
        solar = next(each for each in sources if each["type"] == "solar")
        solar["config_entry_solar_forecast"] = [site_id]
        self.api.command("energy/save_prefs", energy_sources=sources)
