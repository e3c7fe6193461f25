"""Bring up the street, and make its homes a community as a user would."""

import json
from pathlib import Path

from ...core.community_forecast import CoordinationState
from ...core.quantities import GHI
from ..hass.api import Json
from ..hass.launch import add_automation
from ..hass.past import HISTORY_DAYS
from ..history import simulate
from ..meters import Meters
from ..programs import Programs
from ..simulation.battery import Battery
from .dashboard import dashboard
from .history import Columns, powers_w, shared_sunlight, split, store_ledger
from .homes import NEIGHBOURS, STREET, Neighbour, community_answers, entity_id

_COORDINATED = "Coordinated with the community"


class Street(Programs):
    """The demo of a community, whose members are all on its hub."""

    def start(self, integration: Path) -> None:
        """Return once the community has estimates and a forecast, and its batteries a plan."""
        self._start_home_assistant(integration)
        self.api.command("energy/save_prefs", energy_sources=[])

        print(
            f"Writing {HISTORY_DAYS} days of {len(NEIGHBOURS)} homes into the recorder's database"
        )
        measured = self._start_homes()

        print("Setting up the sites and their community")
        site_ids = {each: self._add_site(each) for each in NEIGHBOURS}
        self._entry_id = self.api.configure("sunsplit", community_answers([*site_ids.values()]))
        for each, light in shared_sunlight(self.home, self._past.time_s, measured).items():
            self._record({entity_id(each.name, "Community irradiance"): light[GHI]})
            measured[each] |= light
        # A purge also makes the recorder look up how far back its states go.
        self.api.call("/api/services/recorder/purge", {})

        print("Waiting for the trainer")
        self._start_trainer()
        self._replay({site_ids[it]: self._split(it, site_ids[it], measured[it]) for it in measured})

        print("Waiting for the batteries to agree")
        self._follow_plans(integration.parents[1] / "blueprints")
        self._write_dashboard()
        self.wait_until(self.is_coordinated, "a coordinated plan")

    def outlook(self) -> Json:
        """Return the community's forecast and plan."""
        path = "/api/services/sunsplit/get_forecast?return_response"
        return dict(self.api.call(path, {"config_entry_id": self._entry_id})["service_response"])

    def is_coordinated(self) -> bool:
        """Tell whether every member is in the forecast, and every battery has the agreed plan."""
        states = self.api.states()
        statuses = (entity_id(it.name, "Forecast status") for it in NEIGHBOURS if it.has_battery)
        if not all(_COORDINATED in states[it]["attributes"].get("detail", "") for it in statuses):
            return False
        outlook = self.outlook()
        state = (outlook["coordination"] or {}).get("state")
        return state == CoordinationState.CONVERGED and not outlook["missing"]

    def _start_homes(self) -> dict[Neighbour, Columns]:
        """Return only what each home's own sensors read."""
        measured = {}
        for each in NEIGHBOURS:
            home, battery, past = each.home(self.home), Battery(), self._past
            values = simulate(past, home, battery if each.has_battery else None)
            measured[each] = {column: values[column] for column in each.devices.measurements}
            self.enter_context(Meters(home, battery, self._broker, each.devices))
        self._record(
            {
                sensor.entity_id: measured[each][column]
                for each in NEIGHBOURS
                for column, sensor in each.devices.measurements.items()
            }
        )
        return measured

    def _add_site(self, home: Neighbour) -> str:
        site_id = self.api.configure("sunsplit", home.flow_answers())
        self.api.set_options(site_id, home.option_answers(self.home))
        return site_id

    def _split(self, home: Neighbour, site_id: str, columns: Columns) -> Columns:
        status_id = entity_id(home.name, "Training status")
        model = self._wait_for_model(site_id, status_id) if home.surfaces else None
        return split(model, self._past.time_s, columns)

    def _replay(self, members: dict[str, Columns]) -> None:
        with self._stored(self._entry_id, "ledger") as file:
            store_ledger(file, self.home, self._past.time_s, members)
        self._record({entity_id(STREET, name): it for name, it in powers_w(members).items()})

    def _record(self, pasts: Columns) -> None:
        self._wait_for_values(*pasts)
        for each, values in pasts.items():
            self._past.add_measurement(each, values)

    def _follow_plans(self, blueprints: Path) -> None:
        for each in NEIGHBOURS:
            if each.has_battery:
                advice = entity_id(each.name, "Advised battery power")
                name = f"{each.name}: follow the battery plan"
                add_automation(self._config, blueprints, name, advice, each.devices)
        self.api.call("/api/services/automation/reload", {})

    def _write_dashboard(self) -> None:
        sensor = entity_id(STREET, "Shared power")
        device_id = self.api.command("config/entity_registry/get", entity_id=sensor)["device_id"]
        (self._config / "dashboard.yaml").write_text(json.dumps(dashboard(device_id)))
