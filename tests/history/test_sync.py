"""From the recorder, through the archive, to a site's readings."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunsplit.core.messages import Term
from sunsplit.history.archive import Archive
from sunsplit.history.assembly import site_readings
from sunsplit.history.sync import sync
from tests.support import recorder as support

T = 1_775_001_600
HOUR = 3600
DAY = 86400
NET = {"net_w": (Term("sensor.net"),)}
WITH_SUN = {**NET, "ghi_wm2": (Term("sensor.ghi"),)}


def synced(database, archive, now_s, inputs=NET, **options):
    return support.synced(database, archive, inputs, T, now_s, **options)


def ramp(start_s, count):
    return [(start_s + 60 * minute, 100 + minute) for minute in range(count)]


def test_hourly_then_five_minute_then_minute_rows(any_database, archive):
    any_database.add_statistics("sensor.net", HOUR, T, [1, 2, 3, 4], "kW")
    any_database.add_statistics("sensor.net", 300, T + 5400, 5 + np.arange(30) / 8, "kW")
    any_database.add_states("sensor.net", ramp(T + 3 * HOUR + 120, 58))
    rows = synced(any_database, archive, T + 4 * HOUR)
    assert list(rows.duration_s) == [HOUR] * 2 + [300] * 13 + [60] * 55
    assert_allclose(np.diff(rows.time_s), rows.duration_s[:-1])
    expected = [1000, 2000, *(5000 + 125 * np.arange(6, 19)), *range(103, 158)]
    assert_allclose(rows.columns["net_w"], expected)


def test_statistics_do_not_fill_an_outage_that_states_reveal(any_database, archive):
    any_database.add_run(T, T + HOUR)
    any_database.add_run(T + 2 * HOUR)
    any_database.add_states("sensor.net", [(T, 500), (T + 2 * HOUR, "unavailable")])
    any_database.add_statistics("sensor.net", HOUR, T, [500, 500, 500])
    rows = synced(any_database, archive, T + 3 * HOUR)
    assert list(rows.time_s) == list(range(T, T + HOUR, 60))


def test_nothing_is_held_while_home_assistant_is_down(database, archive):
    database.add_run(T)
    database.add_states("sensor.net", [(T, 5), (T + 600, 0)])
    with database.reader() as recorder:
        sync(recorder, archive, NET, T + DAY)
    assert len(site_readings(archive, NET, T, T + DAY)) == 10


def test_many_syncs_with_purges_equal_one_reading_of_everything(database, archive, tmp_path):
    rng = np.random.default_rng(3)
    time_s = T + np.cumsum(rng.choice([7, 100, 4 * HOUR], 600, p=[0.5, 0.49, 0.01])) + 0.25
    states = rng.choice(["0", "unavailable", *map(str, range(100, 900, 50))], 600)
    database.add_states("sensor.net", zip(time_s, states, strict=True))
    whole = synced(database, Archive(tmp_path / "whole.db"), time_s[-1])
    for now_s in [*np.arange(T, time_s[-1], HOUR + 17), time_s[-1]]:
        database.purge(now_s - 6 * HOUR)
        rows = synced(database, archive, now_s)
    assert len(rows) > 400
    assert list(rows.time_s) == list(whole.time_s)
    assert_allclose(rows.columns["net_w"], whole.columns["net_w"], atol=1e-3)


def test_a_silent_value_is_withdrawn_and_restored_once_confirmed(database, archive):
    database.add_states("sensor.net", [(T, 800)])
    assert len(synced(database, archive, T + HOUR)) == 60
    assert len(synced(database, archive, T + 5 * HOUR)) == 0
    database.add_states("sensor.net", [(T + 6 * HOUR, 1)])
    database.confirm(T, T + 6 * HOUR - 10)
    assert_allclose(synced(database, archive, T + 6 * HOUR).columns["net_w"], [800] * 360)


def test_an_idle_sensor_whose_state_was_purged_goes_on_from_statistics(database, archive):
    database.add_states("sensor.net", [(T, 0)])
    synced(database, archive, T + HOUR)
    database.purge(T + HOUR)
    database.add_statistics("sensor.net", 300, T + HOUR, [0] * 12)
    rows = synced(database, archive, T + 2 * HOUR)
    assert list(rows.duration_s) == [60] * 60 + [300] * 12


def test_statistics_imported_later_are_found_when_revisiting(database, archive):
    assert len(synced(database, archive, T + 9 * DAY)) == 0
    database.add_statistics("sensor.net", HOUR, T, [100, 200])
    assert len(synced(database, archive, T + 9 * DAY)) == 0
    assert len(synced(database, archive, T + 9 * DAY, revisit_days=10)) == 2


def test_terms_are_signed_when_read_so_a_reconfigure_loses_nothing(database, archive):
    database.add_states("sensor.import", [(T, 300), (T + 60, 0), (T + 120, "unknown")])
    database.add_states("sensor.export", [(T, 0), (T + 60, 2)], "kW")
    pair = {"net_w": (Term("sensor.import"), Term("sensor.export", -1))}
    assert list(synced(database, archive, T + 180, pair).columns["net_w"]) == [300, -2000]
    database.purge(T + DAY)
    swapped = {"net_w": (Term("sensor.import", -1), Term("sensor.export"))}
    assert list(synced(database, archive, T + DAY, swapped).columns["net_w"]) == [-300, 2000]


def test_a_fine_sensor_is_averaged_to_meet_a_coarse_one(database, archive):
    database.add_states("sensor.net", ramp(T, 120))
    database.add_statistics("sensor.net", HOUR, T, [9999])
    database.add_statistics("sensor.ghi", HOUR, T, [400], "W/m²")
    database.add_states("sensor.ghi", ramp(T + HOUR, 60), "W/m²")
    rows = synced(database, archive, T + 2 * HOUR, WITH_SUN)
    assert list(rows.duration_s) == [HOUR] + [60] * 60
    assert (rows.columns["net_w"][0], rows.columns["ghi_wm2"][0]) == (129.5, 400)


@pytest.mark.parametrize(("hourly", "first_hour"), [([], np.nan), ([11], 11)])
def test_a_late_or_coarse_temperature_holds_no_row_back(database, archive, hourly, first_hour):
    database.add_states("sensor.net", ramp(T, 120))
    database.add_states("sensor.air", [(T + HOUR, 68)], "°F")
    if hourly:
        database.add_statistics("sensor.air", HOUR, T, hourly, "°C")
    rows = synced(database, archive, T + 2 * HOUR, {**NET, "temp_c": (Term("sensor.air"),)})
    assert_allclose(rows.columns["temp_c"], [first_hour] * 60 + [20] * 60)
