"""The programs of any demo: a broker, Home Assistant and the trainer."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..core.messages import Channel, TrainingState, site_topic
from ..core.model import Model
from ..errors import SunsplitError
from .broker import Broker
from .hass.api import Api
from .hass.launch import DASHBOARD, DATABASE, launch
from .hass.past import Past
from .processes import LOOPBACK, Child, free_port, wait_until
from .simulation.home import Home


class Programs(ExitStack):
    """Leaving the `with` block stops whatever has been started, in reverse order."""

    def __init__(self, folder: Path) -> None:
        super().__init__()
        now_s = time.time()
        self.home = Home.in_sunshine_at(now_s)
        self.children: list[Child] = []
        self.addresses: dict[str, str] = {}
        self._folder, self._config = folder, folder / "config"
        self._past = Past(self._config / DATABASE, now_s)

    def wait_until(self, is_ready: Callable[[], bool], what: str) -> None:
        """Wait, while keeping an eye on every program."""
        wait_until(is_ready, what, self.children)

    def check(self) -> None:
        """Raise SunsplitError if a program has ended."""
        for child in self.children:
            child.check()

    def _start_home_assistant(self, integration: Path) -> None:
        self._broker = broker = self.enter_context(Broker(self._folder))
        self.children.append(broker.process)
        print(f"Starting Home Assistant, with {broker.process.name} at {broker.url}")
        port = free_port()
        self.api = Api(port)
        self.addresses["Dashboard"] = f"{self.api.url}{DASHBOARD}"
        process = launch(self._config, integration, self.home, port)
        self.children.append(self.enter_context(process))
        self.wait_until(self.api.awaits_owner, "Home Assistant")
        self.api.create_owner()
        self.wait_until(self.api.is_running, "Home Assistant")
        # Graphs should show the home's time of day, not the browser's.
        locale = {"language": "en", "time_zone": "server"}
        self.api.command("frontend/set_user_data", key="language", value=locale)
        self.api.configure("mqtt", {"broker": {"broker": broker.host, "port": broker.port}})

    def _start_trainer(self) -> None:
        command: list[str | Path] = [sys.executable, "-m", "sunsplit", "serve"]
        command += ["--broker", self._broker.url, "--database", self._config / DATABASE]
        command += ["--data-dir", self._folder / "trainer"]
        port = free_port()
        command += ["--report-port", str(port)]
        self.addresses["Report"] = f"http://{LOOPBACK}:{port}/"
        trainer = Child("the trainer", command, self._folder / "trainer.log")
        self.children.append(self.enter_context(trainer))

    def _wait_for_values(self, *entity_ids: str) -> None:
        def have_values() -> bool:
            states = self.api.states()
            shown = (states.get(each, {}).get("state") for each in entity_ids)
            return {None, "unknown", "unavailable"}.isdisjoint(shown)

        self.wait_until(have_values, f"values of {', '.join(entity_ids)}")
        self.wait_until(lambda: self._past.knows(*entity_ids), "the recorder")

    def _wait_for_model(self, site_id: str, status_id: str) -> Model:
        def is_trained() -> bool:
            status = self.api.states().get(status_id, {})
            if status.get("state") in (TrainingState.FAILED, TrainingState.WAITING_FOR_DATA):
                raise SunsplitError(f"training gave no model: {status['attributes'].get('detail')}")
            return bool(status.get("state") == TrainingState.TRAINED)

        self.wait_until(is_trained, f"a model, in {status_id}")
        return Model.from_json(self._broker.retained(site_topic(site_id, Channel.MODEL)))

    @contextmanager
    def _stored(self, entry_id: str, name: str) -> Iterator[Path]:
        """Stop an entry, so that one of its files can be written."""
        self.api.command("config_entries/disable", entry_id=entry_id, disabled_by="user")
        yield self._config / ".storage" / f"sunsplit.{entry_id}.{name}"
        self.api.command("config_entries/disable", entry_id=entry_id, disabled_by=None)
