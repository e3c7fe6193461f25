"""The backfill action against Home Assistant's real recorder. The history is composed."""

from datetime import timedelta

import numpy as np
import pytest
from homeassistant.components.recorder import get_instance
from homeassistant.components.recorder.db_schema import (
    Statistics,
    StatisticsMeta,
    StatisticsShortTerm,
)
from homeassistant.components.recorder.models import StatisticMeanType
from homeassistant.components.recorder.statistics import statistics_during_period
from homeassistant.core import Context
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError, Unauthorized
from homeassistant.helpers.recorder import session_scope
from homeassistant.util import dt as dt_util
from numpy.testing import assert_allclose
from pytest_homeassistant_custom_component.components.recorder.common import (
    async_wait_recording_done,
    do_adhoc_statistics,
)
from sqlalchemy import text

from custom_components.sunsplit.core.estimator import Estimator
from custom_components.sunsplit.core.readings import Readings

PV, DEMAND = "sensor.home_estimated_pv_energy", "sensor.home_masked_demand_energy"
HOUR, FINE = timedelta(hours=1), timedelta(minutes=5)


class Past:
    """Hours are counted from the moment at which the site was installed."""

    def __init__(self, home):
        self.home, self.hass, self.installed = home, home.hass, dt_util.utcnow()
        self.compiled = self.installed

    async def record(self, entity_id, unit, first_hour, values, table=Statistics):
        is_counter = unit.endswith("Wh")
        metadata = {
            "statistic_id": entity_id,
            "source": "recorder",
            "name": None,
            "unit_of_measurement": unit,
            "has_sum": is_counter,
            "mean_type": StatisticMeanType.NONE if is_counter else StatisticMeanType.ARITHMETIC,
            "unit_class": {"W": "power", "kW": "power", "kWh": "energy"}.get(unit),
        }
        if not hasattr(StatisticsMeta, "unit_class"):
            del metadata["unit_class"]
        first = self.installed + first_hour * HOUR
        rows = [
            {"start": first + i * table.duration, "sum" if is_counter else "mean": float(value)}
            for i, value in enumerate(values)
            if not np.isnan(value)
        ]
        get_instance(self.hass).async_import_statistics(metadata, rows, table)
        await async_wait_recording_done(self.hass)

    async def record_two_days(self):
        await self.record("sensor.grid", "kW", -48, [0.5] * 48)
        await self.record("sensor.irradiance", "W/m²", -48, [300] * 48)

    async def live(self, periods=1):
        """Run the site, and let the recorder compile each five minutes."""
        for _ in range(periods):
            await self.home.wait(300, step=150, grid=600, irradiance=500)
            await async_wait_recording_done(self.hass)
            do_adhoc_statistics(self.hass, start=self.compiled)
            self.compiled += FINE
            await async_wait_recording_done(self.hass)

    async def backfill(self, context=None, **data):
        data |= {"config_entry_id": "site1"}
        call = self.hass.services.async_call
        return await call("sunsplit", "backfill", data, True, context, return_response=True)

    async def changes(self, entity_id, period="hour"):
        """Return kWh by hour, as the Energy dashboard asks for them."""
        since = self.installed - timedelta(days=400)
        rows = await get_instance(self.hass).async_add_executor_job(
            statistics_during_period, self.hass, since, None, {entity_id}, period, None, {"change"}
        )
        zero_s = self.installed.timestamp()
        return {(row["start"] - zero_s) / 3600: row["change"] for row in rows.get(entity_id, [])}

    async def sql(self, statement):
        def run():
            with session_scope(hass=self.hass) as session:
                result = session.execute(text(statement))
                return result.all() if result.returns_rows else None

        return await get_instance(self.hass).async_add_executor_job(run)

    async def rows(self, where="1 = 1"):
        query = "SELECT * FROM {} JOIN statistics_meta m ON m.id = metadata_id WHERE {} ORDER BY 1"
        tables = ("statistics", "statistics_short_term")
        return [await self.sql(query.format(table, where)) for table in tables]

    def pv_kwh(self, first_hour, ghi_wm2, step_s=3600):
        time_s = self.installed.timestamp() + 3600 * first_hour + step_s * np.arange(len(ghi_wm2))
        columns = {"net_w": np.zeros(len(time_s)), "ghi_wm2": np.array(ghi_wm2, dtype=float)}
        rows = Readings(time_s, np.full(len(time_s), float(step_s)), columns)
        return Estimator(self.home.model).update(rows).pv_w * step_s / 3.6e6


@pytest.fixture
def mock_recorder_before_hass(noon, async_test_recorder):
    """Have the recorder's fixtures set up before `hass`, at the frozen time."""


@pytest.fixture
async def past(recorder_mock, home):
    return Past(home)


async def start(past, **arguments):
    await past.home.start(options={"interval_s": 150}, **arguments)


async def test_the_sensors_gain_a_past_and_go_on_without_a_jump(past):
    await past.record_two_days()
    await start(past)
    await past.live(13)
    live = {
        (entity_id, period): await past.changes(entity_id, period)
        for entity_id in (PV, DEMAND)
        for period in ("hour", "5minute")
    }
    assert live[PV, "hour"][0] > 1
    others = await past.rows(f"statistic_id NOT IN ('{PV}', '{DEMAND}')")

    response = await past.backfill()

    pv_kwh = past.pv_kwh(-48, [300] * 48)
    for name, entity_id, kwh in (("pv", PV, pv_kwh), ("demand", DEMAND, pv_kwh + 0.5)):
        expected = dict(zip(range(-48, 0), kwh, strict=True)) | live[entity_id, "hour"]
        assert await past.changes(entity_id) == pytest.approx(expected)
        fine = await past.changes(entity_id, "5minute")
        assert {at: fine[at] for at in fine if at >= 0} == pytest.approx(live[entity_id, "5minute"])
        assert response[name] == {
            "statistic_id": entity_id,
            "hours": 48,
            "energy_kwh": pytest.approx(kwh.sum(), abs=1e-3),
            "start": "2026-06-08T11:00:00+00:00",
            "end": "2026-06-10T11:00:00+00:00",
        }
    assert await past.rows(f"statistic_id NOT IN ('{PV}', '{DEMAND}')") == others

    once = await past.rows()
    await past.home.receive_model(alpha_kwp=(4.0, 2.1, 0.0))
    again = await past.backfill()
    assert [again[name]["hours"] for name in ("pv", "demand")] == [0, 0]
    assert await past.rows() == once

    await past.live(11)
    hourly = await past.changes(PV)
    assert hourly[1] == pytest.approx(hourly[0], rel=0.15)
    assert all(0 <= kwh < 0.5 for kwh in (await past.changes(PV, "5minute")).values())


async def test_hours_spent_waiting_for_a_model_are_filled_from_5_minute_rows(past):
    await start(past)
    for entity_id in (PV, DEMAND):
        await past.record(entity_id, "kWh", -2, [0, 0])
        await past.record(entity_id, "kWh", -2, [0] * 24, StatisticsShortTerm)
    # The purge has taken the first half of the oldest hour's rows.
    ghi_wm2 = [100, 800] * 15
    await past.record("sensor.grid", "W", -3, [100] * 3)
    await past.record("sensor.irradiance", "W/m²", -3, [450] * 3)
    await past.record("sensor.grid", "W", -2.5, [100] * 30, StatisticsShortTerm)
    await past.record("sensor.irradiance", "W/m²", -2.5, ghi_wm2, StatisticsShortTerm)
    await past.live()
    await past.backfill()

    fine_kwh = past.pv_kwh(-2, ghi_wm2[6:], 300)
    hourly_kwh = [*past.pv_kwh(-3, [450]), *fine_kwh.reshape(2, 12).sum(axis=1)]
    assert_allclose(list((await past.changes(PV)).values()), hourly_kwh)
    assert_allclose(list((await past.changes(PV, "5minute")).values())[12:36], fine_kwh, atol=1e-9)


async def test_counters_with_a_gap_and_a_glitch_give_no_giant_hour(past):
    hours = np.arange(-800, 0)
    imported = 5000 + 0.75 * np.arange(800) + np.where(hours >= -10, 5000, 0)
    imported[24:744] = np.nan
    await past.record("sensor.bought", "kWh", -800, imported)
    await past.record("sensor.sold", "kWh", -800, 0.25 * np.arange(800))
    await past.record("sensor.irradiance", "W/m²", -800, [300] * 800)
    meter = [{"entity_id": "sensor.bought", "sign": 1}, {"entity_id": "sensor.sold", "sign": -1}]
    await start(past, net_w=meter)
    await past.live()
    await past.backfill()

    pv, demand = await past.changes(PV), await past.changes(DEMAND)
    assert list(demand) == [*range(-799, -776), *range(-55, -10), *range(-9, 0)]
    assert_allclose([demand[hour] - pv.get(hour, 0) for hour in demand], 0.5)


async def test_a_glitch_in_a_mean_is_left_out_and_an_earlier_start_extends_the_past(past):
    await past.record_two_days()
    await past.record("sensor.grid", "kW", -5, [-50])
    await start(past)
    await past.live()
    first = await past.backfill(start="2026-06-10")
    assert first["demand"]["start"] == "2026-06-09T22:00:00+00:00"
    await past.backfill()
    expected = dict(zip(range(-48, 0), past.pv_kwh(-48, [300] * 48) + 0.5, strict=True))
    del expected[-5]
    assert await past.changes(DEMAND) == pytest.approx(expected)


async def test_a_write_that_fails_half_way_changes_nothing(past):
    await past.record_two_days()
    await start(past)
    await past.live()
    ((demand_id,),) = await past.sql(
        f"SELECT id FROM statistics_meta WHERE statistic_id = '{DEMAND}'"
    )
    await past.sql(
        f"CREATE TRIGGER full BEFORE INSERT ON statistics WHEN new.metadata_id = {demand_id}"
        " BEGIN SELECT RAISE(ABORT, 'disk full'); END"
    )
    before = await past.rows()
    with pytest.raises(HomeAssistantError, match="nothing was changed"):
        await past.backfill()
    assert await past.rows() == before


async def test_each_refusal_names_its_cause(past, hass_read_only_user):
    async def assert_refused(words):
        with pytest.raises(ServiceValidationError, match=words):
            await past.backfill()

    await start(past, model=False)
    await assert_refused("Home has no model")
    await past.home.receive_model()
    await assert_refused("sensor.grid has no statistics")
    await past.record("sensor.grid", "VA", -1, [5])
    await assert_refused("sensor.grid are in VA")
    await past.record_two_days()
    await assert_refused(f"{PV} has no recent statistics")
    with pytest.raises(Unauthorized):
        await past.backfill(Context(user_id=hass_read_only_user.id))
