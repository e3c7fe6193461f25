"""The blueprints as shipped, run by Home Assistant's own automation and blueprint components."""

import asyncio
import shutil
from datetime import timedelta

import pytest
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import async_fire_time_changed_exact


class Bench:
    def __init__(self, hass, freezer):
        self.hass, self.freezer = hass, freezer

    async def automate(self, name, **inputs):
        use = {"path": f"sunsplit/{name}.yaml", "input": inputs}
        config = {"automation": {"id": name, "alias": name, "use_blueprint": use}}
        assert await async_setup_component(self.hass, "automation", config)
        await self.settle()
        assert self.state(f"automation.{name}") == "on"

    def state(self, entity_id):
        return self.hass.states.get(entity_id).state

    async def set(self, entity_id, state, unit="W", **attributes):
        self.hass.states.async_set(entity_id, state, {"unit_of_measurement": unit} | attributes)
        await self.settle()

    async def settle(self):
        # Waiting for every task would wait for an automation's delay, while time is frozen.
        for _ in range(50):
            await asyncio.sleep(0)

    async def wait(self, minutes):
        for _ in range(round(2 * minutes)):
            self.freezer.tick(timedelta(seconds=30))
            async_fire_time_changed_exact(self.hass)
            await self.settle()


@pytest.fixture
async def bench(freezer, hass, tmp_path, pytestconfig, caplog):
    freezer.move_to("2026-06-10T11:00:10Z")
    shutil.copytree(pytestconfig.rootpath / "blueprints", tmp_path / "blueprints")
    hass.config.config_dir = str(tmp_path)
    yield Bench(hass, freezer)
    await hass.services.async_call("automation", "turn_off", {"entity_id": "all"}, blocking=True)
    logged = [each.getMessage() for each in caplog.get_records("call") if each.levelno >= 30]
    assert not [each for each in logged if "emplate" in each]
