"""A home in Basel on a real `hass`, with Home Assistant's MQTT client on a mocked socket."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from importlib import import_module

import pytest
from pytest_homeassistant_custom_component.common import (
    MockConfigEntry,
    MockMqttReasonCode,
    async_fire_mqtt_message,
    async_fire_time_changed_exact,
)

from custom_components.sunsplit.core.messages import SiteSetup, TrainerPresence
from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.core.place import Place
from custom_components.sunsplit.core.planes import Plane
from tests.support.community_hub import Street

# These load libraries that fail to import while time is frozen.
import_module("custom_components.sunsplit.site.running")
import_module("custom_components.sunsplit.community.hub")
import_module("homeassistant.components.mqtt.config_flow")

NOON = datetime(2026, 6, 10, 11, 0, tzinfo=UTC)
MODEL = Model(
    place=Place(47.5, 7.6),
    planes=(Plane(20, 180), Plane(40, 240), Plane(65, 90)),
    alpha_kwp=(4.0, 2.0, 0.0),
    typical_temp_c=15.0,
    method="a",
    reason="Method A was asked for.",
    trained_at=datetime(2026, 6, 10, 1, 0, tzinfo=UTC),
    training_days=14.0,
)
UNITS = {"sensor.irradiance": "W/m²", "sensor.outside": "°C", "sensor.light": "lx"}
USUAL_INPUTS = {
    "net_w": [{"entity_id": "sensor.grid", "sign": 1}],
    "ghi_wm2": [{"entity_id": "sensor.irradiance", "sign": 1}],
}


class Home:
    """Drives one site named Home, whose id is `site1`."""

    def __init__(self, hass, freezer, storage):
        self.hass, self.freezer, self.storage = hass, freezer, storage
        self.model = MODEL
        self.entry = None
        self.client = None

    async def start(self, *, model=True, options=None, **inputs):
        if model:
            self.store("model", {"document": self.model.to_json()})
        self.entry = MockConfigEntry(
            domain="sunsplit",
            title="Home",
            entry_id="site1",
            data={"inputs": USUAL_INPUTS | inputs},
            options=options or {},
        )
        self.entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup("site1")
        await self.settle()

    async def add_mqtt(self, client):
        self.client = client
        entry = MockConfigEntry(
            domain="mqtt",
            data={"broker": "mock-broker"},
            options={"birth_message": {}},
            minor_version=2,
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(entry.entry_id)
        await self.settle()

    def store(self, name, data):
        key = f"sunsplit.site1.{name}"
        self.storage[key] = {"version": 1, "minor_version": 1, "key": key, "data": data}

    def set(self, unit=None, **values):
        """Report states: `set(grid=100)` writes sensor.grid in its usual unit."""
        for name, value in values.items():
            entity_id = f"sensor.{name}"
            attributes = {"unit_of_measurement": unit or UNITS.get(entity_id, "W")}
            self.hass.states.async_set(entity_id, str(value), attributes)

    async def settle(self):
        await self.hass.async_block_till_done()

    async def wait(self, seconds, step=10, **values):
        """Let time pass in steps, reporting `values` at the start of each."""
        for _ in range(seconds // step):
            self.set(**values)
            await self.settle()
            self.freezer.tick(timedelta(seconds=step))
            async_fire_time_changed_exact(self.hass)
            await self.settle()

    async def receive(self, topic, payload, retain=False):
        payload = json.dumps(payload) if isinstance(payload, dict) else payload
        async_fire_mqtt_message(self.hass, topic, payload, retain=retain)
        await self.settle()

    async def receive_model(self, **changes):
        await self.receive("sunsplit/sites/site1/model", replace(self.model, **changes).to_json())

    async def trainer(self, online, name="addon"):
        await self.receive(f"sunsplit/trainers/{name}", TrainerPresence(online).to_json())

    async def lose_broker(self):
        self.client.on_disconnect(self.client, None, None, 7)
        await self.settle()

    async def regain_broker(self):
        self.client.on_connect(self.client, None, None, MockMqttReasonCode())
        await self.settle()

    def state(self, name):
        return self.hass.states.get(f"sensor.home_{name}").state

    def number(self, name):
        return float(self.state(name))

    def attributes(self, name):
        return self.hass.states.get(f"sensor.home_{name}").attributes

    def published(self, channel):
        """List (payload, retain) of what was sent on one of the site's topics."""
        sent = [call.args for call in self.client.publish.call_args_list]
        return [(args[1], args[3]) for args in sent if args[0] == f"sunsplit/sites/site1/{channel}"]

    def setup(self):
        return SiteSetup.from_json(self.published("setup")[-1][0])


@pytest.fixture
def expected_lingering_timers():
    """Home Assistant's MQTT client leaves its keep-alive timer running on a mocked socket."""
    return True


@pytest.fixture
async def basel(hass, enable_custom_integrations):
    hass.config.latitude, hass.config.longitude = 47.5, 7.6
    await hass.config.async_set_time_zone("Europe/Zurich")


@pytest.fixture
def noon(freezer):
    freezer.move_to(NOON)
    return freezer


@pytest.fixture
async def home_without_mqtt(noon, hass, basel, hass_storage):
    return Home(hass, noon, hass_storage)


@pytest.fixture
async def home(home_without_mqtt, mock_hass_config, mqtt_client_mock):
    await home_without_mqtt.add_mqtt(mqtt_client_mock)
    return home_without_mqtt


@pytest.fixture
async def street(home):
    await home.start()
    return Street(home)
