"""A community on the test home's `hass`, with members that exist only as MQTT messages."""

import time
from dataclasses import replace

from pytest_homeassistant_custom_component.common import MockConfigEntry, async_fire_mqtt_message

from custom_components.sunsplit.core.community_setup import CommunitySetup
from custom_components.sunsplit.core.place import Place
from custom_components.sunsplit.core.sharing import CommunityNews, Share
from tests.support.flows import first_form

BASICS = {"name": "Elm Street", "buy": {"price": 0.30}, "sell": {"price": 0.10}}
PLACE = Place(47.5, 7.6)


class Remote:
    """Counts its energy all the time, and sends it only while it `speaks`."""

    def __init__(self, name, net_w, place=PLACE, **more):
        self.share = Share("elm_street", name, place, 10, 0, 0, 0, net_w, **more)
        self.speaks = True
        self._counted_s = time.time()

    def change(self, **fields):
        self.share = replace(self.share, **fields)

    def count(self):
        share, seconds = self.share, time.time() - self._counted_s
        self._counted_s += seconds
        self.change(
            imported_wh=share.imported_wh + max(share.net_w, 0) * seconds / 3600,
            exported_wh=share.exported_wh + max(-share.net_w, 0) * seconds / 3600,
            metered_s=share.metered_s + seconds,
        )


class Street:
    """Drives Elm Street. The site Home, `site1`, is running."""

    def __init__(self, home):
        self.home, self.hass = home, home.hass
        self.remotes = {}

    @property
    def entry(self):
        return self.hass.config_entries.async_entry_for_domain_unique_id("sunsplit", "elm_street")

    async def add_site(self, name, /, **community):
        """Add a site that has only the meter `sensor.NAME`."""
        entry = MockConfigEntry(
            domain="sunsplit",
            title=name.title(),
            entry_id=name,
            data={"inputs": {"net_w": [{"entity_id": f"sensor.{name}"}]}},
            options={"community": community},
        )
        entry.add_to_hass(self.hass)
        assert await self.hass.config_entries.async_setup(name)

    async def answer(self, step, answers):
        step = await self.hass.config_entries.flow.async_configure(step["flow_id"], answers)
        await self.home.settle()
        return step

    async def reconfigure(self):
        context = {"source": "reconfigure", "entry_id": self.entry.entry_id}
        return await self.hass.config_entries.flow.async_init("sunsplit", context=context)

    async def members_form(self, **basics):
        form = await (self.reconfigure() if self.entry else first_form(self.hass, "community"))
        self.speak()
        return await self.answer(form, BASICS | basics)

    async def found(self, *local, grid=None, **basics):
        """Set the community up, or reconfigure it, with these local sites and all remote ones."""
        answers = {"members": [*local, *self.remotes]} | ({"grid": grid} if grid else {})
        step = await self.answer(await self.members_form(**basics), answers)
        assert step["type"] in ("create_entry", "abort"), step
        self.speak()

    def speak(self):
        for site_id, remote in self.remotes.items():
            remote.count()
            if remote.speaks:
                topic = f"sunsplit/sites/{site_id}/share"
                async_fire_mqtt_message(self.hass, topic, remote.share.to_json())

    async def wait(self, seconds, step=30, **values):
        for _ in range(seconds // step):
            await self.home.wait(step, step, **values)
            self.speak()

    async def call(self, action, **data):
        return await self.hass.services.async_call(
            "sunsplit", action, data, blocking=True, return_response=True
        )

    async def bills(self, **data):
        return {row["member"]: row for row in (await self.call("get_statement", **data))["members"]}

    def state(self, name):
        return self.hass.states.get(f"sensor.elm_street_{name}")

    def number(self, name):
        return float(self.state(name).state)

    def published(self, topic):
        sent = [call.args for call in self.home.client.publish.call_args_list]
        return [args[1] for args in sent if args[0] == f"sunsplit/{topic}"]

    def setup(self):
        return CommunitySetup.from_json(self.published("communities/elm_street/setup")[-1])

    def news(self, site_id):
        return CommunityNews.from_json(self.published(f"sites/{site_id}/community")[-1])
