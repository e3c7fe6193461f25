"""Settings, and discovery against a mock of Supervisor on loopback."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from sunsplit.errors import SunsplitError
from sunsplit.history.database import database_url
from sunsplit.service.broker import Broker
from sunsplit.service.settings import load_settings
from sunsplit.service.supervisor import Supervisor
from tests.support.recorder import scratch_database

TOKEN = "mock-token"


class Services(BaseHTTPRequestHandler):
    def do_GET(self):
        service = self.server.services.get(self.path.removeprefix("/services/"))
        if self.headers["Authorization"] != f"Bearer {TOKEN}":
            status, body = 401, {}
        elif service is None:
            status, body = 400, {"result": "error", "message": "Service not enabled"}
        else:
            status, body = 200, {"result": "ok", "data": service}
        self.send_response(status)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())


@pytest.fixture
def mock(socket_enabled):
    with HTTPServer(("127.0.0.1", 0), Services) as server:
        server.services, server.address = {}, f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=[0.01])
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def test_a_broker_url():
    assert Broker.from_url("mqtt://hub") == Broker("hub", 1883)
    broker = Broker.from_url("mqtts://me:hunter2%2F@@[::1]/")
    assert broker == Broker("::1", 8883, True, "me", "hunter2/@")
    assert "hunter2" not in f"{broker} {broker!r}"


@pytest.mark.parametrize(
    "url", ["hub", "mqtt://", "mqtt://me:hunter2", "mqtt://me:12/hunter2@hub", "mqtt://[hunter2"]
)
def test_a_bad_broker_url_is_refused_without_repeating_it(url):
    with pytest.raises(SunsplitError) as refusal:
        Broker.from_url(url)
    assert "hunter2" not in str(refusal.value)


def test_flags_win_over_the_environment(tmp_path):
    environment = {
        "SUNSPLIT_BROKER": "mqtt://environment",
        "SUNSPLIT_DATABASE": "/environment.db",
        "SUNSPLIT_DATA_DIR": str(tmp_path),
    }
    settings = load_settings("mqtt://flag", None, None, environment)
    assert settings.find_broker().host == "flag"
    assert settings.find_database().database == "/environment.db"
    assert settings.data_dir == tmp_path


@pytest.mark.parametrize(("broker", "flag"), [(None, "--broker"), ("mqtt://hub", "--database")])
def test_a_missing_setting_is_named(broker, flag):
    with pytest.raises(SunsplitError, match=flag):
        load_settings(broker, None, None, {})


def test_an_addon_asks_supervisor_unless_an_option_is_set(mock, tmp_path):
    environment = {"SUPERVISOR_TOKEN": TOKEN, "SUPERVISOR_API": mock.address}
    (tmp_path / "options.json").write_text("{}")
    settings = load_settings(None, None, str(tmp_path), environment)
    with pytest.raises(SunsplitError, match="No add-on provides an MQTT broker"):
        settings.find_broker()
    mock.services["mqtt"] = {"host": "hub", "port": 1884, "username": "u", "password": "p"}
    assert settings.find_broker() == Broker("hub", 1884, False, "u", "p")

    (tmp_path / "options.json").write_text('{"broker": "mqtt://own", "database": "/own.db"}')
    settings = load_settings(None, None, str(tmp_path), environment)
    assert (settings.find_broker().host, settings.find_database().database) == ("own", "/own.db")


def test_a_refused_token_is_reported_but_not_shown(mock):
    with pytest.raises(SunsplitError, match="HTTP status 401") as refusal:
        Supervisor(mock.address, "hunter2").broker()
    assert "hunter2" not in str(refusal.value)


def test_sqlite_is_found_once_it_exists(mock, tmp_path):
    path = tmp_path / "home-assistant_v2.db"
    supervisor = Supervisor(mock.address, TOKEN, path)
    with pytest.raises(SunsplitError, match="database option"):
        supervisor.database()
    path.touch()
    assert supervisor.database().database == str(path)


def test_the_database_recorded_to_last_is_chosen(mock, database, tmp_path):
    supervisor = Supervisor(mock.address, TOKEN, tmp_path / "recorder.db")
    with scratch_database("mariadb") as mariadb:
        url = database_url(mariadb.address)
        login = {"username": url.username, "password": url.password}
        mock.services["mysql"] = {"host": url.host, "port": url.port or 3306, **login}
        database.still_recording(time.time() - 86400)
        mariadb.still_recording(time.time())
        assert supervisor.database().database == url.database
        database.still_recording(time.time())
        assert supervisor.database().database == database.address
