"""Faults in a simulated site's recorded past. None may move the model that it gives."""

from dataclasses import replace
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunsplit.core.messages import Term
from sunsplit.core.place import Place
from sunsplit.core.quantities import quantity_of
from sunsplit.errors import NotEnoughDataError
from sunsplit.fitting import train
from tests.support.recorder import INPUTS, synced
from tests.support.site import BASEL, START_S, simulate

T = int(START_S)
HOUR = 3600
DAY = 86400
CLEAN = simulate(days=8).readings
NOON = 3 * 288 + 140
NET = {"net_w": (Term("sensor.net"),)}


@cache
def clean_kwp(method):
    return train(CLEAN, BASEL, method).total_kwp


def spoilt(column, rows, value):
    values = CLEAN.columns[column].copy()
    values[rows] = value
    return replace(CLEAN, columns={**CLEAN.columns, column: values})


def record(database, readings, form):
    """Record a row every 5 minutes: as statistics, or as states where the value changes."""
    for column, values in readings.columns.items():
        entity_id, unit = f"sensor.{column}", quantity_of(column).unit
        if form == "statistics":
            database.add_statistics(entity_id, 300, readings.time_s[0], values, unit)
        else:
            changed = np.append(True, np.diff(values) != 0)
            rows = zip(readings.time_s[changed], values[changed], strict=True)
            database.add_states(entity_id, rows, unit)


def unknown_s(rows, column):
    return rows.duration_s[np.isnan(rows.columns[column])].sum()


@pytest.mark.parametrize("form", ["states", "statistics"])
@pytest.mark.parametrize(
    ("column", "rows", "value"),
    [
        ("net_w", [NOON], -18e6),
        ("net_w", [NOON], -600e3),
        ("ghi_wm2", range(NOON, NOON + 2 * 288), 640),
        ("temp_c", range(NOON, NOON + 24), -127),
    ],
)
def test_a_bad_reading_is_a_gap_and_the_model_stays(database, archive, form, column, rows, value):
    record(database, spoilt(column, rows, value), form)
    found = synced(database, archive, INPUTS, T, T + 8 * DAY)
    assert unknown_s(found, column) == 300 * len(rows)
    # Method A is the least robust. Without two of the eight days it learns a little less.
    within = 0.03 if column == "ghi_wm2" else 0.003
    assert train(found, BASEL, "a").total_kwp == pytest.approx(clean_kwp("a"), rel=within)


@pytest.mark.parametrize("step_s", [300, HOUR])
@pytest.mark.parametrize(
    ("column", "usual", "wild"), [("net_w", 500, -18e6), ("net_w", 500, 9e5), ("temp_c", 15, -127)]
)
def test_a_mean_that_one_reading_polluted_is_a_gap(database, archive, step_s, column, usual, wild):
    means = usual + np.arange(12.0)
    lowest, highest = means - 1, means + 1
    lowest[5], highest[5] = min(lowest[5], wild), max(highest[5], wild)
    means[5] += (wild - usual) / step_s
    database.add_statistics("sensor.net", step_s, T, 100 + np.arange(12))
    database.add_statistics("sensor.x", step_s, T, means, None, min=lowest, max=highest)
    found = synced(database, archive, NET | {column: (Term("sensor.x"),)}, T, T + 12 * step_s)
    known = found[np.isfinite(found.columns[column])]
    assert known.duration_s.sum() == 11 * step_s
    assert set(known.columns[column]) == set(np.delete(means, 5))


def test_a_large_site_is_no_glitch(database, archive):
    watts = [400e3, 900e3, 0, 0, 0, 0, -2e6, 150e3]
    database.add_states("sensor.net", zip(range(T, T + 480, 60), watts, strict=True))
    assert list(synced(database, archive, NET, T, T + 480).columns["net_w"]) == watts


def test_watts_become_kilowatts_midway(database, archive):
    record(database, CLEAN[:NOON], "states")
    later = CLEAN[NOON:]
    record(database, replace(later, columns={"ghi_wm2": later.columns["ghi_wm2"]}), "states")
    record(database, replace(later, columns={"temp_c": later.columns["temp_c"]}), "states")
    in_kw = zip(later.time_s, later.columns["net_w"] / 1000, strict=True)
    database.add_states("sensor.net_w", in_kw, "kW")
    found = synced(database, archive, INPUTS, T, T + 8 * DAY)
    assert_allclose(found.columns["net_w"][::5], CLEAN.columns["net_w"], atol=0.01)
    assert train(found, BASEL, "a").total_kwp == pytest.approx(clean_kwp("a"), rel=0.003)


@pytest.mark.parametrize("form", ["states", "statistics"])
def test_a_month_with_no_data(database, archive, form):
    site = simulate(days=38).readings
    database.add_run(T, T + 4 * DAY)
    database.add_run(T + 34 * DAY)
    for part in (site[: 4 * 288], site[34 * 288 :]):
        record(database, part, form)
    found = synced(database, archive, INPUTS, T, T + 38 * DAY)
    assert found.duration_s.sum() == 8 * DAY
    true_w = site.columns["net_w"][((found.time_s - T) // 300).astype(int)]
    assert_allclose(found.columns["net_w"], true_w, atol=0.01)
    assert train(found, BASEL, "a").total_kwp == pytest.approx(6, rel=0.1)


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Zurich", (2026, 3, 29), 23),
        ("Europe/Zurich", (2026, 10, 25), 25),
        ("Australia/Adelaide", (2026, 4, 5), 25),
        ("Australia/Lord_Howe", (2026, 10, 4), 23.5),
    ],
)
def test_a_daily_counter_on_a_day_when_the_clocks_change(database, archive, zone, day, hours):
    year, month, date = day
    before_s, start_s, end_s, after_s = (
        datetime(year, month, date + days, tzinfo=ZoneInfo(zone)).timestamp()
        for days in range(-1, 3)
    )
    for midnight_s, next_s in [(before_s, start_s), (start_s, end_s), (end_s, after_s)]:
        seconds = np.arange(0, next_s - midnight_s + 1, 600)
        database.add_states("sensor.net", zip(midnight_s + seconds, seconds / 6, strict=True), "Wh")
    rows = synced(database, archive, NET, before_s, after_s)
    rows = rows[(rows.time_s >= start_s) & (rows.time_s < end_s)]
    assert rows.columns["net_w"] @ rows.duration_s / HOUR == pytest.approx(600 * hours)


def test_a_clock_change_in_a_half_hour_zone_leaves_the_model(database, archive):
    adelaide = Place(-34.9, 138.6)
    readings = simulate(days=8, place=adelaide).readings
    record(database, readings, "statistics")
    rows = synced(database, archive, INPUTS, T, T + 8 * DAY)
    found = train(rows, adelaide, time_zone="Australia/Adelaide")
    assert found.total_kwp == pytest.approx(train(readings, adelaide).total_kwp, rel=0.03)


def test_polar_night_gives_a_reason_and_no_model(database, archive):
    svalbard, start_s = Place(78.2, 15.6), T + 255 * DAY
    record(database, simulate(days=4, place=svalbard, start_s=start_s).readings, "states")
    rows = synced(database, archive, INPUTS, start_s, start_s + 4 * DAY)
    assert unknown_s(rows, "net_w") == 0
    with pytest.raises(NotEnoughDataError, match="a sun that rises"):
        train(rows, svalbard, time_zone="Arctic/Longyearbyen")


def test_a_renamed_entity_keeps_what_the_recorder_has_purged(any_database, archive):
    any_database.add_states("sensor.net", [(T + 60.000123 * row, row) for row in range(100)])
    before = synced(any_database, archive, NET, T, T + 6000)
    any_database.purge(T + 3000)
    for old_id, new_id in [("sensor.net", "sensor.grid"), ("sensor.grid", "sensor.net")]:
        any_database.rename(old_id, new_id)
        for entity_id in (old_id, new_id):  # The new set-up may arrive after another sync.
            after = synced(any_database, archive, {"net_w": (Term(entity_id),)}, T, T + 6000)
        assert_allclose(after.columns["net_w"], before.columns["net_w"])


def test_another_entity_in_a_new_database_inherits_nothing(database, archive):
    database.add_states("sensor.net", [(T, 1), (T + 600, 2)])
    synced(database, archive, NET, T, T + 1200)
    database.purge(T + DAY)
    database.rename("sensor.net", "sensor.other")
    database.add_states("sensor.other", [(T + 1200, 9)])
    found = synced(database, archive, {"net_w": (Term("sensor.other"),)}, T, T + 1800)
    assert list(found.columns["net_w"]) == [9] * 10
