"""The access list of docs/examples, on a real Mosquitto."""

import secrets
import socket
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client

from sunsplit.core.community_setup import MemberSetup
from sunsplit.core.conditions import Conditions
from sunsplit.core.messages import Channel, SiteSetup, TrainerPresence, site_topic
from sunsplit.core.outlook import SitePlan
from tests.service.test_community import FLAT, LIMIT_W, lane, prices, record
from tests.support.broker import guarded_broker
from tests.support.recorder import INPUTS, RecorderDatabase
from tests.support.site import BASEL
from tests.support.trainer_process import serving, wait_for

ACCESS_LIST = Path(__file__).parents[2] / "docs/examples/mosquitto.acl"
SITES = {"hub": "hub", "anna": "01JANNA0000000000000000000", "bert": "01JBERT0000000000000000000"}
TRAINERS = {"hub": "c" * 12, "anna": "a" * 12, "bert": "b" * 12}
COMMON = ["sunsplit/communities/street/setup", "sunsplit/communities/street/forecast"]


def topics_of(user):
    presence = f"sunsplit/trainers/{TRAINERS[user]}"
    return [*(site_topic(SITES[user], it) for it in Channel), presence, f"{presence}/claim"]


EVERYTHING = [*COMMON, *(topic for user in SITES for topic in topics_of(user))]


class Login:
    """Subscribes to everything. `heard` lists topics and payloads in order."""

    def __init__(self, port, user, will=None, client_id=""):
        self.user, self.heard = user, []
        self.client = Client(CallbackAPIVersion.VERSION2, client_id, reconnect_on_failure=False)
        self.client.username_pw_set(user, user)
        self.client.on_message = lambda *got: self.heard.append((got[2].topic, got[2].payload))
        if will:
            self.client.will_set(will, user, 1, retain=True)
        self.client.connect("127.0.0.1", port)
        self.client.subscribe("#", 1)
        self.client.loop_start()
        self.catch_up()

    def publish(self, topic, payload, retain=True):
        self.client.publish(topic, payload, 1, retain).wait_for_publish(30)

    def wait(self, topic, part=b"{"):
        """Return the topic's latest payload, once it holds `part`."""
        return wait_for(lambda: part in (it := dict(self.heard).get(topic, b"")) and it, topic)

    def catch_up(self):
        """The broker keeps order, so nothing older is on its way once this echo is back."""
        echo = f"{self.user}/echo", secrets.token_hex().encode()
        self.publish(*echo, retain=False)
        wait_for(lambda: echo in self.heard, "the echo")
        return {topic: payload for topic, payload in self.heard if topic.startswith("sunsplit/")}


@pytest.fixture
def port(socket_enabled):
    with guarded_broker({user: user for user in SITES}, acl_file=ACCESS_LIST) as port:
        yield port


@pytest.fixture
def log_in(port):
    logins = []
    yield lambda *user, **more: logins.append(Login(port, *user, **more)) or logins[-1]
    for login in logins:
        login.client.disconnect()
        login.client.loop_stop()


def test_a_wildcard_gives_a_member_only_its_own_live_or_retained(log_in):
    hub, early = log_in("hub"), log_in("anna")
    for topic in EVERYTHING:
        hub.publish(topic, "hub")
    assert set(hub.catch_up()) == set(EVERYTHING)
    assert set(early.catch_up()) == set(log_in("anna").catch_up()) == set(topics_of("anna"))


def test_a_member_can_replace_or_clear_only_its_own(log_in):
    hub, anna = log_in("hub"), log_in("anna")
    for topic in EVERYTHING:
        hub.publish(topic, "hub")
        for payload, retain in (("anna", False), ("", True), ("anna", True)):
            anna.publish(topic, payload, retain)
    own = dict.fromkeys(topics_of("anna"), b"anna")
    assert log_in("hub").catch_up() == dict.fromkeys(EVERYTHING, b"hub") | own
    hub.catch_up()
    assert {it for it, payload in hub.heard if it in EVERYTHING and payload != b"hub"} == set(own)


def test_a_last_will_reaches_only_a_members_own_topics(log_in):
    hub, own = log_in("hub"), f"sunsplit/trainers/{TRAINERS['anna']}"
    for will in (f"sunsplit/trainers/{TRAINERS['bert']}", site_topic(SITES["bert"], "model"), own):
        log_in("anna", will=will).client.socket().shutdown(socket.SHUT_RDWR)
    wait_for(lambda: (own, b"anna") in hub.heard, "the own will")
    assert hub.catch_up() == log_in("hub").catch_up() == {own: b"anna"}


def trainer_of(user, port, folder):
    """Serve from a recorder of the user's own, which may already hold readings."""
    (folder / "trainer_id").write_text(TRAINERS[user])
    RecorderDatabase(str(folder / "recorder.db")).add_own_site(SITES[user])
    flags = "--database", folder / "recorder.db", "--data-dir", folder
    return serving(folder / "log", "--broker", f"mqtt://{user}:{user}@127.0.0.1:{port}", *flags)


def test_a_members_battery_is_coordinated_through_the_access_list(port, log_in, tmp_path):
    now, hub, anna, bert = datetime.now(UTC), log_in("hub"), log_in("anna"), log_in("bert")
    with ExitStack() as stack:
        for user in ("hub", "anna"):
            (tmp_path / user).mkdir()
        record(RecorderDatabase(str(tmp_path / "anna/recorder.db")), now.timestamp() - 4 * 86400)
        RecorderDatabase(str(tmp_path / "hub/recorder.db")).add_member(SITES["anna"])
        conditions = Conditions(now, (), prices(now), 0)
        anna.publish(site_topic(SITES["anna"], "setup"), FLAT.to_json())
        anna.publish(site_topic(SITES["anna"], "conditions"), conditions.to_json())
        members = (MemberSetup(SITES["anna"], "Anna", "block"),)
        hub.publish("sunsplit/communities/lane/setup", lane(now, members=members).to_json())
        stack.enter_context(trainer_of("anna", port, tmp_path / "anna"))
        anna.wait(site_topic(SITES["anna"], "plan"))
        stack.enter_context(trainer_of("hub", port, tmp_path / "hub"))
        plan = SitePlan.from_json(anna.wait(site_topic(SITES["anna"], "plan"), b"Coordinated"))
    assert max(plan.steps.grid_w) <= LIMIT_W + 1
    assert bert.catch_up() == {}


def test_the_hubs_trainer_and_a_members_each_serve_their_own(port, log_in, tmp_path):
    setup = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS).to_json()
    logins = {user: log_in(user) for user in SITES}
    hub, trainers, online = logins["hub"], {}, TrainerPresence(online=True).to_json().encode()
    for user, login in logins.items():
        login.publish(site_topic(SITES[user], "setup"), setup)
    # Bert has no trainer, and his set-up names the very entities that the hub records.
    logins["bert"].publish(topics_of("bert")[-2], online)
    logins["bert"].publish(topics_of("bert")[-1], '{"version":1,"recorder":"a guess"}')
    with ExitStack() as stack:
        for user in ("hub", "anna"):
            (tmp_path / user).mkdir()
            trainers[user] = stack.enter_context(trainer_of(user, port, tmp_path / user))
        for user in trainers:
            logins[user].wait(site_topic(SITES[user], "status"), b"waiting_for_data")
            stored = [path.stem for path in (tmp_path / user / "sites").iterdir()]
            assert stored == [SITES[user]]
        assert set(logins["bert"].catch_up()) == {topics_of("bert")[at] for at in (0, -2, -1)}

        presence = topics_of("anna")[-2]
        log_in("bert", client_id=f"sunsplit-{TRAINERS['anna']}")
        assert hub.catch_up()[presence] == online
        # As if the broker had only now noticed the end of an earlier run.
        hub.publish(presence, TrainerPresence(online=False).to_json())
        wait_for(lambda: hub.heard.count((presence, online)) == 2, "the correction")
        trainers["anna"].kill()
        logins["anna"].wait(presence, b"false")
    assert (tmp_path / "anna/log").read_text().count("Connected to the broker") == 1
