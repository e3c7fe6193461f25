"""A plant's own readings, from the recorder through the archive."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sunsplit.core.messages import Term
from sunsplit.core.quantities import PLANT_COLUMNS
from sunsplit.history.assembly import plant_readings, site_readings
from tests.support.recorder import synced

T = 1_775_001_600
HOUR = 3600
DAY = 86400
NET = {"net_w": (Term("sensor.net"),)}
SETPOINT = {**NET, "setpoint_w": (Term("number.limit"),)}


def minutes(database, archive, inputs, now_s):
    synced(database, archive, inputs, T, now_s)
    return plant_readings(archive, inputs, T, now_s)


@pytest.mark.parametrize(
    ("column", "state", "unit", "expected"),
    [
        ("dc_v", 612.5, "V", 612.5),
        ("dc_v", 0.6, "kV", 600),
        ("dc_v", 65535, "V", np.nan),
        ("dc_a", 8200, "mA", 8.2),
        ("dc_a", 8.2, "W", np.nan),
        ("module_temp_c", 167, "°F", 75),
        ("module_temp_c", -127, "°C", np.nan),
        ("ac_w", 4.2, "kW", 4200),
        ("ac_var", -1.5, "kvar", -1500),
        ("ac_var", 300, "VAr", 300),
        ("setpoint_w", 3000, None, 3000),
        ("setpoint_w", 70, "%", np.nan),
        ("setpoint_var", -400, "var", -400),
    ],
)
def test_values_come_in_our_units_or_not_at_all(database, archive, column, state, unit, expected):
    database.add_states("input_number.it", [(T, state)], unit)
    rows = minutes(database, archive, {**NET, column: (Term("input_number.it"),)}, T + 150)
    assert_allclose(rows.columns[column], [expected] * 2, rtol=1e-6)


def test_the_split_gets_the_same_rows_with_a_plant_or_without(database, archive):
    database.add_statistics("sensor.net", HOUR, T, [100, 200])
    inputs = NET | {column: (Term(f"sensor.{column}"),) for column in PLANT_COLUMNS}
    for column in PLANT_COLUMNS:
        database.add_states(f"sensor.{column}", [(T, 20), (T + 2 * HOUR, 30)], None)
    rows = synced(database, archive, inputs, T, T + 3 * HOUR)
    assert list(rows.columns) == ["net_w"]
    assert_array_equal(rows.time_s, site_readings(archive, NET, T, T + 3 * HOUR).time_s)
    own = plant_readings(archive, inputs, T, T + 3 * HOUR)
    assert (len(own), set(own.columns)) == (180, set(PLANT_COLUMNS))


def test_only_the_airs_statistics_stand_in_for_minutes(database, archive):
    inputs = NET | {column: (Term(f"sensor.{column}"),) for column in ("dc_a", "temp_c")}
    database.add_statistics("sensor.dc_a", HOUR, T, [5], "A")
    database.add_statistics("sensor.temp_c", HOUR, T, [21], "°C")
    rows = minutes(database, archive, inputs, T + HOUR)
    assert np.isnan(rows.columns["dc_a"]).all()
    assert_array_equal(rows.columns["temp_c"], [21] * 60)


def test_a_setpoint_stands_for_weeks_and_outlasts_the_purge(database, archive):
    database.add_states("number.limit", [(T, 4000)])
    minutes(database, archive, SETPOINT, T + 20 * DAY)
    database.purge(T + 10 * DAY)
    minutes(database, archive, SETPOINT, T + 20 * DAY + HOUR)
    database.add_states("number.limit", [(T + 20 * DAY + 2 * HOUR, 1000)])
    rows = minutes(database, archive, SETPOINT, T + 20 * DAY + 3 * HOUR)
    assert_allclose(rows.columns["setpoint_w"], [4000] * (20 * 1440 + 120) + [1000] * 60)


@pytest.mark.parametrize(("pause_s", "restarts"), [(2 * DAY, False), (HOUR, True)])
def test_a_purged_setpoint_is_unknown_if_it_may_have_changed(database, archive, pause_s, restarts):
    database.add_states("number.limit", [(T, 4000)])
    minutes(database, archive, SETPOINT, T + DAY)
    if restarts:
        database.add_run(T, T + DAY)
        database.add_run(T + DAY + 60)
    database.purge(T + HOUR)
    rows = minutes(database, archive, SETPOINT, T + DAY + pause_s)
    assert np.isnan(rows.columns["setpoint_w"][1440:]).all()
