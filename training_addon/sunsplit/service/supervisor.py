"""Finding the broker and the recorder's database when running as an add-on."""

import json
import time
from contextlib import closing
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from sqlalchemy import URL, text

from ..errors import SunsplitError
from ..history.database import Database, RecorderError, database_url
from ..history.recorder import Recorder
from .broker import Broker

DEFAULT_SQLITE = Path("/homeassistant/home-assistant_v2.db")
_TIMEOUT_S = 5
_RECORDER_SCHEMAS = text(
    "SELECT table_schema FROM information_schema.tables WHERE table_name = 'recorder_runs'"
)


class Supervisor:
    """Home Assistant's Supervisor. It is asked each time, since services come and go."""

    def __init__(self, address: str, token: str, sqlite: Path = DEFAULT_SQLITE) -> None:
        self._address = address
        self._token = token
        self._sqlite = sqlite

    def broker(self) -> Broker:
        """Return the broker that another add-on provides."""
        if (mqtt := self._service("mqtt")) is None:
            raise SunsplitError(
                "No add-on provides an MQTT broker: start Mosquitto broker, or set the broker "
                "option."
            )
        login = mqtt.get("username"), mqtt.get("password")
        return Broker(mqtt["host"], int(mqtt["port"]), bool(mqtt.get("ssl")), *login)

    def database(self) -> URL:
        """Return the database that was recorded to last: an abandoned one often stays around."""
        candidates = [database_url(str(self._sqlite))] if self._sqlite.exists() else []
        candidates += self._mysql_databases()
        if not candidates:
            raise RecorderError(
                "No recorder database was found: set the add-on's database option to the "
                "recorder's db_url."
            )
        return max(candidates, key=_recorded_until_s)

    def _mysql_databases(self) -> list[URL]:
        if (mysql := self._service("mysql")) is None:
            return []
        login = mysql.get("username"), mysql.get("password")
        server = URL.create("mysql+pymysql", *login, mysql["host"], int(mysql["port"]))
        with closing(Database(server)) as database:
            return [server.set(database=name) for (name,) in database.rows(_RECORDER_SCHEMAS)]

    def _service(self, name: str) -> dict[str, Any] | None:
        headers = {"Authorization": f"Bearer {self._token}"}
        request = Request(f"{self._address}/services/{name}", headers=headers)
        try:
            with build_opener(ProxyHandler({})).open(request, timeout=_TIMEOUT_S) as response:
                service = dict(json.load(response)["data"])
        except HTTPError as error:
            error.close()
            if error.code == 400:  # "Service not enabled"
                return None
            cause = f"HTTP status {error.code}"
        except OSError as error:
            cause = str(error)
        except (HTTPException, ValueError, KeyError, TypeError):
            cause = "an unreadable answer"
        else:
            if service.get("host") and str(service.get("port")).isdecimal():
                return service
            cause = "no address in its answer"
        raise SunsplitError(f"Supervisor did not describe its {name} service: {cause}.")


def _recorded_until_s(url: URL) -> float:
    try:
        with closing(Database(url)) as database:
            return Recorder(database).recorded_until_s(time.time())
    except RecorderError:
        return -1.0
