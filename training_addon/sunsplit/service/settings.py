"""The trainer's settings: from flags, the environment, the add-on's options or Supervisor."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import URL

from ..errors import SunsplitError
from ..history.database import Database, database_url
from .broker import Broker
from .store import SITE_ID, Store
from .supervisor import Supervisor


@dataclass(frozen=True)
class Settings:
    """The two finders raise SunsplitError while their service is not there."""

    find_broker: Callable[[], Broker]
    find_database: Callable[[], URL]
    data_dir: Path


def load_settings(
    broker: str | None, database: str | None, data_dir: str | None, environment: Mapping[str, str]
) -> Settings:
    """Fill in what the flags leave open, and refuse what can never work."""
    data_home = Path(environment.get("XDG_DATA_HOME") or "~/.local/share")
    folder = Path(data_dir or environment.get("SUNSPLIT_DATA_DIR") or data_home / "sunsplit")
    folder = folder.expanduser()
    supervisor, options = None, {}
    if token := environment.get("SUPERVISOR_TOKEN"):
        supervisor = Supervisor(environment.get("SUPERVISOR_API", "http://supervisor"), token)
        options = _read_options(folder / "options.json")
    broker = broker or environment.get("SUNSPLIT_BROKER") or options.get("broker")
    database = database or environment.get("SUNSPLIT_DATABASE") or options.get("database")
    return Settings(
        _broker_finder(broker, supervisor), _database_finder(database, supervisor), folder
    )


def name_own_sites(given: str | None, data_dir: Path, environment: Mapping[str, str]) -> None:
    """Replace the sites that are remembered as the recorder's, if the user names any."""
    given = given or environment.get("SUNSPLIT_SITES")
    if not given and environment.get("SUPERVISOR_TOKEN"):
        given = _read_options(data_dir / "options.json").get("sites")
    if not (site_ids := (given or "").replace(",", " ").split()):
        return
    if not all(map(SITE_ID.fullmatch, site_ids)):
        raise SunsplitError(
            "The sites must be ids with commas between them: see the attribute site_id of each "
            "site's training status."
        )
    try:
        Store(data_dir).save_own_sites(site_ids)
    except OSError as error:
        raise SunsplitError(f"The data folder cannot be used: {error}.") from None


def _broker_finder(given: str | None, supervisor: Supervisor | None) -> Callable[[], Broker]:
    if given:
        broker = Broker.from_url(given.strip())
        return lambda: broker
    if supervisor:
        return supervisor.broker
    raise SunsplitError("Name the MQTT broker with --broker or SUNSPLIT_BROKER.")


def _database_finder(given: str | None, supervisor: Supervisor | None) -> Callable[[], URL]:
    if given:
        url = database_url(given.strip())
        Database(url).close()  # Connects to nothing, but reports a missing driver.
        return lambda: url
    if supervisor:
        return supervisor.database
    raise SunsplitError("Name the recorder's database with --database or SUNSPLIT_DATABASE.")


def _read_options(path: Path) -> dict[str, str]:
    try:
        return dict(json.loads(path.read_bytes()))
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, TypeError):
        raise SunsplitError(f"The add-on's options in {path} cannot be read.") from None
