"""The command itself, with a real broker and a real database."""

import socket
import time

import pytest

from sunsplit.core.messages import SiteSetup, TrainRequest
from sunsplit.core.model import Model
from sunsplit.fitting import train
from tests.support.recorder import INPUTS
from tests.support.site import BASEL, simulate
from tests.support.trainer_process import Watcher, serving, wait_for

SETUP = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS, "a").to_json()
HOME = "sunsplit/sites/home"


def test_a_site_from_setup_to_removal_through_broker_outages(broker, database, tmp_path):
    log = tmp_path / "log"
    readings = simulate(days=5, start_s=time.time() // 300 * 300 - 5 * 86400).readings
    database.add_readings(readings)
    broker.stop()
    with serving(
        log,
        *("--database", database.address, "--data-dir", tmp_path / "data"),
        SUNSPLIT_BROKER=broker.url.replace("//", "//user:hunter2@"),
    ) as trainer:
        wait_for(lambda: "cannot be reached" in log.read_text(), "the first attempt")
        broker.start()
        with Watcher(broker) as watcher:
            watcher.publish(f"{HOME}/setup", SETUP)
            watcher.wait("status", b'"trained"')
        with Watcher(broker) as latecomer:
            model = latecomer.wait("model")
            for message in (model, latecomer.wait("status"), latecomer.wait("trainers", b"true")):
                assert (message.retain, message.qos) == (True, 1)
        direct_kwp = train(readings, BASEL, "a").total_kwp
        assert Model.from_json(model.payload).total_kwp == pytest.approx(direct_kwp, rel=0.03)

        broker.stop()
        broker.start()
        with Watcher(broker) as watcher:
            watcher.publish(f"{HOME}/setup", SETUP)
            assert watcher.wait("model").payload == model.payload
            assert log.read_text().count("Site 'Home'") == 1
            watcher.publish(f"{HOME}/train", TrainRequest().to_json(), retain=False)
            wait_for(lambda: log.read_text().count("Site 'Home'") == 2, "the second training")

            watcher.publish(f"{HOME}/setup", "")
            wait_for(lambda: not watcher.latest[f"{HOME}/model"].payload, "the model's removal")
            trainer.terminate()
            assert trainer.wait(60) == 0
            watcher.wait("trainers", b"false")
    assert "hunter2" not in log.read_text()
    assert "Traceback" not in log.read_text()


def test_a_killed_trainer_is_announced_by_its_last_will(broker, tmp_path):
    flags = "--broker", broker.url, "--database", tmp_path / "absent.db", "--data-dir", tmp_path
    with Watcher(broker) as watcher, serving(tmp_path / "log", *flags) as trainer:
        watcher.publish(f"{HOME}/setup", SETUP)
        watcher.wait("status", b"absent.db cannot be read")
        topic = watcher.wait("trainers", b"true").topic
        trainer.kill()
        assert watcher.wait("trainers", b"false").topic == topic


def test_sigterm_does_not_wait_for_work_that_hangs(broker, tmp_path):
    pytest.importorskip("pymysql")
    with socket.create_server(("127.0.0.1", 0)) as mute, Watcher(broker) as watcher:
        mute.settimeout(120)
        database = f"mysql://user:hunter2@127.0.0.1:{mute.getsockname()[1]}/ha"
        flags = "--broker", broker.url, "--database", database, "--data-dir", tmp_path
        watcher.publish(f"{HOME}/setup", SETUP)
        with serving(tmp_path / "log", *flags) as trainer, mute.accept()[0]:
            trainer.terminate()
            assert trainer.wait(60) == 0
        watcher.wait("trainers", b"false")


def test_a_bad_setting_is_one_line(tmp_path):
    log = tmp_path / "log"
    with serving(log, "--broker", "http://user:hunter2@127.0.0.1") as trainer:
        assert trainer.wait(60) == 1
    (line,) = log.read_text().splitlines()
    assert "broker must be a URL" in line
    assert "hunter2" not in line


def test_two_trainers_share_the_sites_until_one_is_killed(broker, database, tmp_path):
    site_ids = {f"site{number}" for number in range(6)}
    for site_id in site_ids:
        database.add_own_site(site_id)

    def start(name):
        (tmp_path / name).mkdir()
        (tmp_path / name / "trainer_id").write_text(name * 12)
        flags = "--broker", broker.url, "--database", database.address
        return serving(tmp_path / f"{name}.log", *flags, "--data-dir", tmp_path / name)

    def trained(name):
        return {path.stem for path in (tmp_path / name / "sites").glob("*.json")}

    with Watcher(broker) as watcher, start("a") as first, start("b"):
        for name in "ab":
            watcher.wait(f"{name * 12}/claim", b"recorder")
        for site_id in site_ids:
            watcher.publish(f"sunsplit/sites/{site_id}/setup", SETUP)
        wait_for(lambda: trained("a") | trained("b") == site_ids, "both shares")
        assert trained("a")
        assert trained("b") == site_ids - trained("a") != set()
        first.kill()
        wait_for(lambda: trained("b") == site_ids, "the takeover")
