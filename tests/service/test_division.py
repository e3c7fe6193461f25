"""Several trainers on one broker, with real recorders. The sites need no roof, to save time."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from sunsplit.core.messages import SiteSetup, TrainerPresence, site_id_of, trainer_topic
from sunsplit.errors import SunsplitError
from sunsplit.fitting import train
from sunsplit.history.archive import Archive
from sunsplit.history.database import Database, database_url
from sunsplit.history.traces import find_traces
from sunsplit.service.history import History
from sunsplit.service.link import Connected, Message
from sunsplit.service.settings import name_own_sites
from sunsplit.service.store import SiteRecord, Store
from sunsplit.service.trainer import Trainer
from tests.support.recorder import INPUTS, RecorderDatabase, scratch_database
from tests.support.site import BASEL, START_S, simulate

SETUP = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS, has_pv=False)
SITES = [f"site{number}" for number in range(12)]


class Street:
    """A broker in memory. `said` lists which trainer published on which topic."""

    def __init__(self, folder):
        self.folder, self.now = folder, datetime.fromtimestamp(START_S, UTC)
        self.retained, self.trainers, self.queue, self.said = {}, {}, [], []

    def recorder(self, name, *site_ids):
        database = RecorderDatabase(str(self.folder / f"{name}.db"))
        for site_id in site_ids:
            database.add_own_site(site_id)
        return database

    def publish(self, topic, payload, by=None):
        self.retained[topic] = payload
        self.said.append((by, topic))
        self.queue += [(name, Message(topic, payload.encode())) for name in self.trainers]

    def announce(self, *site_ids, setup=SETUP):
        for site_id in site_ids:
            self.publish(f"sunsplit/sites/{site_id}/setup", setup.to_json())
        self.settle()

    def start(self, name, database):
        store = Store(self.folder / name)
        (self.folder / name / "trainer_id").write_text(name * 12)
        archive = Archive(self.folder / name / "archive.db")
        history = History(lambda: database_url(database.address), archive)
        self.trainers[name] = Trainer(store, history, lambda *sent: self.publish(*sent, by=name))
        self.queue.append((name, Connected()))
        for topic in sorted(self.retained, key=lambda it: ("trainers" not in it, "setup" in it)):
            self.queue.append((name, Message(topic, self.retained[topic].encode(), True)))
        self.publish(trainer_topic(name * 12), TrainerPresence(online=True).to_json())
        self.settle()

    def stop(self, name):
        del self.trainers[name]
        self.publish(trainer_topic(name * 12), TrainerPresence(online=False).to_json())
        self.settle()

    def settle(self, **later):
        self.now += timedelta(**later)
        while self.queue or any(it.work(self.now) for it in self.trainers.values()) or self.queue:
            if self.queue:
                name, event = self.queue.pop(0)
                self.trainers[name].receive(event, self.now)

    def served(self, name):
        return {site_id for site_id in SITES if self.trainers[name].adviser(site_id)}

    def spoken_for(self, name):
        return {site_id_of(topic) for by, topic in self.said if by == name} - {None}

    def leaders(self, members):
        return [name for name, it in self.trainers.items() if it.leads("street", members)]


@pytest.fixture
def street(tmp_path):
    return Street(tmp_path)


@pytest.mark.parametrize("recorded", [SITES, []])
def test_trainers_of_one_recorder_share_its_sites_and_stand_in(street, recorded):
    database = street.recorder("hub", *recorded)
    for name in "abc":
        street.start(name, database)
    street.announce(*SITES)
    shares = {name: street.served(name) for name in "abc"}
    assert all(shares.values())
    assert sorted(site_id for share in shares.values() for site_id in share) == sorted(SITES)
    assert shares == {name: street.spoken_for(name) for name in "abc"}
    assert len(street.leaders(SITES)) == 1

    street.stop("a")
    assert street.served("b") == set(SITES) - street.served("c")
    assert all(street.served(name) >= shares[name] for name in "bc")
    assert len(street.leaders(SITES)) == 1
    street.start("a", database)
    assert shares == {name: street.served(name) for name in "abc"}

    street.said.clear()
    street.publish(f"sunsplit/sites/{min(shares['b'])}/setup", "")
    street.settle()
    assert {by for by, _ in street.said} == {None, "b"}


@pytest.mark.parametrize("has_older_model", [False, True])
def test_a_stand_in_goes_on_from_the_last_published_model(street, has_older_model):
    database, setup = street.recorder("hub", "site0"), replace(SETUP, has_pv=True)
    older = train(simulate(days=4).readings, BASEL, "a")
    newer = replace(older, trained_at=older.trained_at + timedelta(days=1))
    for name in "ab":
        street.start(name, database)
    street.announce("site0", setup=setup)
    first, second = "ab" if street.served("a") else "ba"
    if has_older_model:
        Store(street.folder / second).save("site0", SiteRecord(model=older))
    street.publish("sunsplit/sites/site0/model", newer.to_json())
    street.settle()
    street.stop(first)
    assert street.trainers[second].adviser("site0").site.model.trained_at == newer.trained_at
    assert newer.trained_at.isoformat() in street.retained["sunsplit/sites/site0/model"]


def test_a_neighbours_site_is_never_served_from_our_recorder(street):
    hub, neighbour = street.recorder("hub", "site0"), street.recorder("neighbour", "site1")
    for member in ("site0", "site1"):
        hub.add_member(member)
    street.announce("site0", "site1")
    street.start("a", hub)
    street.start("b", neighbour)
    assert street.leaders(["site0", "site1"]) == ["a"]
    street.stop("b")
    street.settle(days=1)
    street.publish("sunsplit/sites/site1/setup", "not a set-up")
    street.publish("sunsplit/sites/site1/setup", "")
    street.settle()
    assert (street.spoken_for("a"), street.spoken_for("b")) == ({"site0"}, {"site1"})
    assert "site0" not in street.retained[f"{trainer_topic('a' * 12)}/claim"]


def test_without_evidence_it_stops_guessing_once_a_second_recorder_shows(street):
    ours, theirs = street.recorder("ours"), street.recorder("theirs")
    street.start("a", ours)
    street.announce("site0")
    assert street.served("a") == {"site0"}
    street.start("b", theirs)
    street.announce("site1")
    street.stop("b")
    street.stop("a")
    street.start("a", ours)
    assert (street.spoken_for("a"), street.spoken_for("b")) == ({"site0"}, set())
    assert street.served("a") == set()

    street.stop("a")
    name_own_sites("site0", street.folder / "a", {})
    street.start("a", ours)
    assert street.served("a") == {"site0"}


def test_a_new_site_is_served_once_recorded_and_after_the_recorder_forgot(street):
    database = street.recorder("hub", "site0")
    street.start("a", database)
    street.announce("site0", "site1")
    database.add_own_site("site1")
    street.settle(seconds=2)
    assert street.served("a") == {"site0", "site1"}
    street.stop("a")
    street.announce("site2")
    street.start("a", street.recorder("purged"))
    assert street.served("a") == {"site0", "site1"}


def test_a_reinstalled_trainer_is_not_put_off_by_its_former_self(street):
    database = street.recorder("unrecorded")
    street.announce("site0")
    street.start("a", database)
    street.stop("a")
    street.start("b", database)
    assert street.served("b") == {"site0"}


def test_an_unreadable_recorder_is_named_and_not_copied_before_it_is_identified(street):
    database = street.recorder("hub", "site0")
    away = Path(database.address).rename(street.folder / "away")
    street.start("a", database)
    street.announce("site0")
    assert "cannot be read" in street.retained["sunsplit/sites/site0/status"]
    away.rename(database.address)
    street.announce("site1")
    assert "cannot be read" in street.retained["sunsplit/sites/site1/status"]
    street.settle(seconds=15)
    assert street.served("a") == {"site0"}


def test_a_trainer_that_cannot_read_leaves_the_sites_to_one_that_can(street):
    database = street.recorder("hub", *SITES)
    street.start("a", database)
    street.announce(*SITES)
    name_own_sites(",".join(SITES), street.folder / "b", {})
    lost = street.recorder("lost")
    Path(lost.address).unlink()
    street.start("b", lost)
    assert (street.served("a"), street.spoken_for("b")) == (set(SITES), set())


@pytest.mark.parametrize("payload", ["[", '{"version":1,"sites":3}', '{"version":2}'])
def test_an_unreadable_claim_costs_no_site(street, payload):
    street.start("a", street.recorder("hub", "site0"))
    street.publish("sunsplit/trainers/x/claim", payload)
    street.publish("sunsplit/trainers/x", TrainerPresence(online=True).to_json())
    street.announce("site0")
    assert street.served("a") == {"site0"}


def test_named_sites_must_be_ids(tmp_path):
    with pytest.raises(SunsplitError, match="site_id"):
        name_own_sites(None, tmp_path, {"SUNSPLIT_SITES": "sensor.home"})


@pytest.mark.parametrize("kind", ["mariadb", "postgresql"])
def test_database_servers_give_the_same_evidence(kind, socket_enabled):
    with scratch_database(kind) as database:
        database.add_own_site("ours")
        database.add_member("theirs")
        database.add_states("sensor.other_integration", [(0, 1)], site_id="other")
        reader = Database(database_url(database.address))
        found = find_traces(reader)
        later = find_traces(reader, found.last_id)
        reader.close()
    assert (found.sites, found.members, later.sites) == ({"ours"}, {"theirs"}, set())
    assert later.secret == found.secret != "None"
