"""Sources that are coarse, asleep, missing or added later."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunsplit.core.messages import Term
from sunsplit.history.assembly import site_readings
from sunsplit.history.sync import sync

T = 1_775_001_600
HOUR = 3600
DAY = 86400


@pytest.fixture
def assemble(database, archive):
    def assemble(span_s, **entities):
        inputs = {
            column: tuple(Term(f"sensor.{name}") for name in names.split())
            for column, names in {"net_w": "net", **entities}.items()
        }
        database.still_recording(T + span_s)
        with database.reader() as recorder:
            sync(recorder, archive, inputs, T + span_s)
        return site_readings(archive, inputs, T, T + span_s)

    return assemble


def ramp(count, start_s=T):
    return [(start_s + 60 * minute, 100 + minute) for minute in range(count)]


def test_lux_and_neighbours_arrive_in_our_units(database, assemble):
    database.add_states("sensor.net", ramp(2))
    database.add_states("sensor.light", [(T, 42.5), (T + 60, 900)], "klx")
    database.add_states("sensor.next_door", [(T, 1.5), (T + 60, "unavailable")], "kW")
    rows = assemble(120, illuminance_lx="light", reference_pv3_w="next_door")
    assert_allclose(rows.columns["illuminance_lx"], [42500, np.nan])
    assert_allclose(rows.columns["reference_pv3_w"], [1500, np.nan])
    assert_allclose(rows.columns["net_w"], [100, 101])


@pytest.mark.parametrize("step_s", [300, HOUR])
def test_a_coarse_source_is_used_only_where_no_other_has_sunlight(database, assemble, step_s):
    database.add_states("sensor.net", ramp(120))
    database.add_states("sensor.ghi", [*ramp(60), (T + HOUR, "unavailable")], "W/m²")
    means = 2000 + np.arange(2 * HOUR // step_s)
    database.add_statistics("sensor.next_door", step_s, T, means)
    rows = assemble(2 * HOUR, ghi_wm2="ghi", reference_pv1_w="next_door")
    assert list(rows.duration_s) == [60] * 60 + [step_s] * (HOUR // step_s)
    assert_allclose(rows.columns["ghi_wm2"][:60], range(100, 160))
    assert_allclose(rows.columns["reference_pv1_w"], [np.nan] * 60 + [*means[HOUR // step_s :]])


def test_a_missing_or_late_source_changes_no_other_column(database, assemble):
    database.add_states("sensor.net", ramp(180))
    database.add_states("sensor.light", ramp(180), "lx")
    before = assemble(3 * HOUR, illuminance_lx="light")
    database.add_states("sensor.late", ramp(80, T + 100 * 60))
    database.add_statistics("sensor.late", HOUR, T + HOUR, [110, 150])
    after = assemble(3 * HOUR, illuminance_lx="light", reference_pv1_w="late", ghi_wm2="typo")
    assert list(after.duration_s) == [60] * 180
    for column, values in before.columns.items():
        assert_allclose(after.columns[column], values)
    assert_allclose(after.columns["reference_pv1_w"], [np.nan] * 100 + [*range(100, 180)])


def test_a_coarse_source_leaves_the_night_fine(database, assemble):
    database.add_states("sensor.net", ramp(120))
    database.add_statistics("sensor.next_door", HOUR, T, [0, 700])
    rows = assemble(2 * HOUR, reference_pv1_w="next_door")
    assert list(rows.duration_s) == [60] * 60 + [HOUR]
    assert_allclose(rows.columns["reference_pv1_w"], [0] * 60 + [700])


def test_days_before_a_battery_count_unless_the_meter_shows_one(database, assemble):
    free = np.linspace(-2000, 1000, 24)
    held = np.where(np.abs(free) < 800, np.arange(24), free)
    database.add_statistics("sensor.net", HOUR, T, [*free, *held, *free, *free])
    database.add_statistics("sensor.battery", HOUR, T + 60 * HOUR, 500 + np.arange(12))
    rows = assemble(4 * DAY, battery_w="battery")
    expected = [0] * 24 + [np.nan] * 24 + [0] * 12 + [*range(500, 512)] + [np.nan] * 24
    assert_allclose(rows.columns["battery_w"], expected)


def test_a_second_battery_does_not_erase_the_first(database, assemble):
    database.add_statistics("sensor.net", HOUR, T, [500, 600, 700])
    database.add_statistics("sensor.old", HOUR, T + HOUR, [800, 900])
    database.add_statistics("sensor.new", HOUR, T + 2 * HOUR, [100])
    assert_allclose(assemble(3 * HOUR, battery_w="old new").columns["battery_w"], [0, np.nan, 1000])


def test_an_empty_history_with_a_battery_has_no_rows(assemble):
    assert len(assemble(HOUR, battery_w="battery")) == 0
