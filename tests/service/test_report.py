"""The report's server and pages. Everything here binds to and calls loopback alone."""

import html
import socket
import time
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest
import yaml

from sunsplit.core.messages import SiteSetup
from sunsplit.errors import SunsplitError
from sunsplit.history.archive import Archive
from sunsplit.history.database import database_url
from sunsplit.service.access import Access, report_access
from sunsplit.service.board import Board
from sunsplit.service.history import History
from sunsplit.service.link import Message
from sunsplit.service.pages import Pages
from sunsplit.service.store import Store
from sunsplit.service.trainer import Trainer
from sunsplit.service.web import serving_pages
from tests.support.recorder import INPUTS
from tests.support.site import BASEL, START_S, simulate
from tests.support.trainer_process import ADDON, Watcher, serving, wait_for

SETUP = SiteSetup("<b>Home</b>", BASEL, "Europe/Zurich", INPUTS, "a")
pytestmark = pytest.mark.usefixtures("socket_enabled")
NOW = datetime.fromtimestamp(START_S, UTC) + timedelta(days=4)


def get(port, path="/", source="127.0.0.1", **headers):
    with closing(HTTPConnection("127.0.0.1", port, 60, (source, 0))) as connection:
        connection.request(
            "GET", path, headers={k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = connection.getresponse()
        response.text = response.read().decode()
        return response


def echo(site_id):
    return None if site_id == "absent" else f"page of {site_id}"


@pytest.fixture
def rig(tmp_path, database):
    history = History(lambda: database_url(database.address), Archive(tmp_path / "archive.db"))
    board = Board(history)
    pages, meanwhile = Pages(board), []
    trainer = Trainer(
        Store(tmp_path), history, lambda *_: meanwhile.append(pages.find(None)), board
    )

    def set_up(site_id, payload):
        trainer.receive(Message(f"sunsplit/sites/{site_id}/setup", payload.encode(), True), NOW)
        while trainer.work(NOW):
            pass

    return SimpleNamespace(set_up=set_up, find=pages.find, meanwhile=meanwhile)


def test_where_the_report_is_served():
    assert report_access(None, {}) is None
    assert report_access(None, {"SUNSPLIT_REPORT_PORT": "81"}) == Access(81, "127.0.0.1", None)
    assert report_access("82", {"SUNSPLIT_REPORT_PORT": "81"}).port == 82
    add_on = {"SUPERVISOR_TOKEN": "token"}
    port = yaml.safe_load((ADDON / "config.yaml").read_text())["ingress_port"]
    assert report_access(None, add_on) == Access(port, "0.0.0.0", "172.30.32.2")
    mocked = add_on | {"SUPERVISOR_API": "http://127.0.0.1:1234"}
    assert report_access(None, mocked) == Access(port, "127.0.0.1", "172.30.32.2")


@pytest.mark.parametrize("port", ["0", "65536", "-1", "http", "8.5"])
def test_a_bad_port_is_refused(port):
    with pytest.raises(SunsplitError, match="from 1 to 65535"):
        report_access(port, {})


def test_only_names_of_loopback_are_answered():
    with serving_pages(Access(0), echo) as port:
        for host in (f"127.0.0.1:{port}", "LOCALHOST:9000", "[::1]"):
            assert get(port, Host=host).text == "page of None"
        for host in ("example.com", "localhost.example.com", "127.0.0.1.example.com:80", "", "["):
            refusal = get(port, Host=host)
            assert (refusal.status, "page of" in refusal.text) == (403, False)


def test_ingress_answers_its_one_peer():
    ingress = {"Host": "home.example:8123", "X_Ingress_Path": "/api/hassio_ingress/abc"}
    with serving_pages(Access(0, only_peer="127.0.0.2"), echo) as port:
        assert get(port, X_Forwarded_For="127.0.0.2", **ingress).status == 403
        assert get(port).status == 403
        try:
            answer = get(port, "//?site=a", "127.0.0.2", **ingress)
        except OSError:
            pytest.skip("this system has no 127.0.0.2")
    assert answer.text == "page of a"
    assert answer.headers["Content-Security-Policy"].startswith("default-src 'none'")


def test_the_server_outlasts_wrong_addresses_faults_and_idle_clients():
    with (
        serving_pages(Access(0), lambda site_id: echo(site_id or 1 / 0)) as port,
        socket.create_connection(("127.0.0.1", port)),
    ):
        paths = ("/archive.db", "/?site=absent", "/", "/?site=a")
        assert [get(port, path).status for path in paths] == [404, 404, 500, 200]


def test_a_port_in_use_is_named():
    with serving_pages(Access(0), echo) as port:
        second = serving_pages(Access(port), echo)
        with pytest.raises(SunsplitError, match=f"port {port}: Address already in use"), second:
            pass


def test_the_pages_follow_the_sites(rig, database):
    assert "waiting for a site" in rig.find(None)
    database.add_readings(simulate(days=4).readings)
    rig.set_up("home", SETUP.to_json())
    assert any("Training now" in page for page in rig.meanwhile)
    report = rig.find(None)
    for part in ('id="split"', 'id="roof"', "Method A", INPUTS["net_w"][0].entity_id, "&lt;b&gt;"):
        assert part in report

    rig.set_up("barn", replace(SETUP, name="Barn", time_zone="Mars/Olympus").to_json())
    listing = rig.find(None)
    assert 'href="?site=barn"' in listing
    assert 'href="?site=home"' in listing
    assert "<b>Home" not in listing
    assert "'Mars/Olympus' is unknown" in html.unescape(rig.find("barn"))
    assert '<a href="?">All sites' in rig.find("home")

    rig.set_up("barn", "")
    assert rig.find("barn") is None
    assert rig.find(None) == report


def test_without_a_model_the_page_says_what_is_missing(rig, database):
    rig.set_up("home", SETUP.to_json())
    assert "Waiting for data" in rig.find("home")
    database.add_readings(simulate(days=4).readings[-200:])
    rig.set_up("new", SETUP.to_json())
    page = rig.find("new")
    assert "hours of daylight" in page
    assert 'id="quality"' in page
    assert 'id="split"' not in page


def test_the_page_shows_what_the_checks_found(rig, database):
    site = simulate(days=4)
    database.add_readings(site.with_columns(net_w=-site.readings.columns["net_w"]))
    rig.set_up("home", SETUP.to_json())
    assert "<li>The sign of the grid power looks reversed" in rig.find("home")


def test_only_a_visit_reads_the_history_and_a_failure_is_named(tmp_path, database, monkeypatch):
    database.add_readings(simulate(days=1).readings)
    history = History(lambda: database_url(database.address), Archive(tmp_path / "archive.db"))
    history.sync(SETUP, NOW, revisit_days=45)
    reads, read = [], history.readings

    def locked_at_first(*given):
        reads.append(given)
        if len(reads) == 1:
            raise SunsplitError("The archive is locked.")
        return read(*given)

    monkeypatch.setattr(history, "readings", locked_at_first)
    board = Board(history)
    board.set_up("home", SETUP)
    board.refresh("home", None, (), NOW)
    pages = Pages(board)
    assert not reads
    assert "The archive is locked." in pages.find("home")
    assert 'id="quality"' in pages.find("home")
    assert 'id="quality"' in pages.find("home")
    assert reads == 2 * [(SETUP, NOW, 45)]


def test_the_command_serves_the_report_and_stops(broker, database, tmp_path):
    log = tmp_path / "log"
    flags = "--broker", broker.url, "--database", database.address, "--data-dir", tmp_path / "data"
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    database.add_readings(simulate(days=4, start_s=time.time() // 300 * 300 - 4 * 86400).readings)
    with Watcher(broker) as watcher, serving(log, *flags, f"--report-port={port}") as trainer:
        watcher.publish("sunsplit/sites/home/setup", SETUP.to_json())
        watcher.wait("status", b'"trained"')
        wait_for(lambda: 'id="split"' in get(port).text, "the report")
        trainer.terminate()
        assert trainer.wait(60) == 0
