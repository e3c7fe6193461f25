"""Reads a database while Home Assistant's real recorder has it open and writes to it."""

from contextlib import closing
from datetime import timedelta

import pytest
from homeassistant.setup import async_setup_component
from homeassistant.util import dt as dt_util
from numpy.testing import assert_allclose
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)
from sqlalchemy import text

from sunsplit.core.messages import Term
from sunsplit.core.quantities import POWER
from sunsplit.history.assembly import site_readings
from sunsplit.history.database import Database, database_url
from sunsplit.history.recorder import Recorder
from sunsplit.history.sync import sync


@pytest.fixture
def persistent_database():
    return True


async def test_means_agree_with_home_assistants_own(recorder_mock, hass, freezer, archive):
    assert await async_setup_component(hass, "sensor", {})
    start = dt_util.utcnow().replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
    attributes = {"unit_of_measurement": "kW", "state_class": "measurement"}
    for second, state in [(0, 1), (30, 2), (90, 2), (120, -0.5), (300, "unavailable"), (420, 1)]:
        freezer.move_to(start + timedelta(seconds=second))
        hass.states.async_set("sensor.net", str(state), attributes)
        await async_wait_recording_done(hass)
    do_adhoc_statistics(hass, start=start)
    await async_wait_recording_done(hass)

    inputs, start_s = {"net_w": (Term("sensor.net"),)}, start.timestamp()
    with closing(Database(database_url(recorder_mock.db_url))) as database:
        recorder = Recorder(database)
        sync(recorder, archive, inputs, start_s + 420)
        states = recorder.states("sensor.net", POWER, start_s, start_s + 420)
        _, five_minutes = recorder.statistics("sensor.net", POWER, 300, start_s, start_s + 420)

    minutes = site_readings(archive, inputs, start_s, start_s + 420).columns["net_w"]
    assert_allclose(minutes, [1500, 2000, -500, -500, -500])
    assert_allclose(five_minutes, [minutes.mean()])
    assert states.reported_s[1] == start_s + 90


async def test_a_counters_dropout_spoils_home_assistants_sum_but_not_the_power(
    recorder_mock, hass, freezer
):
    assert await async_setup_component(hass, "sensor", {})
    start = dt_util.utcnow().replace(minute=0, second=0, microsecond=0) + timedelta(hours=1)
    kind = {"device_class": "energy", "state_class": "total_increasing"}
    readings = {1: (900, "kWh"), 6: (900.1, "kWh"), 10.5: (0, "kWh"), 11: (900_200, "Wh")}
    for minute, (state, unit) in readings.items():
        freezer.move_to(start + timedelta(minutes=minute))
        hass.states.async_set("sensor.in", str(state), kind | {"unit_of_measurement": unit})
        await async_wait_recording_done(hass)
    for minute in (0, 5, 10):
        do_adhoc_statistics(hass, start=start + timedelta(minutes=minute))
        await async_wait_recording_done(hass)

    start_s = start.timestamp()
    with closing(Database(database_url(recorder_mock.db_url))) as database:
        assert database.rows(text("SELECT max(sum) FROM statistics_short_term"))[0][0] > 900
        _, means = Recorder(database).statistics("sensor.in", POWER, 300, start_s, start_s + 900)
    assert_allclose(means, [1200, 1200])
