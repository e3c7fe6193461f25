"""Each fault, put into simulated homes, is found and named; sound homes give no finding."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.checks import find_problems, lingering_drop, since_last_fault
from sunsplit.core.findings import Finding, Kind
from sunsplit.core.messages import TrainingState, TrainingStatus
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S
from sunsplit.fitting import train
from sunsplit.fitting.samples import resample
from tests.support.homes import DAY_ROWS, VARIATIONS, home, site_of
from tests.support.site import BASEL, START_S, simulate

PLAIN = site_of("plain")
NET_W, GHI = PLAIN.readings.columns["net_w"], PLAIN.readings.columns["ghi_wm2"]
DAY = np.arange(len(NET_W)) // DAY_ROWS
HOUR = np.arange(len(NET_W)) % DAY_ROWS / 6
BATTERY_W = NET_W - site_of("hidden battery").readings.columns["net_w"]
EITHER = pytest.mark.parametrize("variation", ["plain", "meter only"])


def found(readings, place=BASEL, model=None):
    return [(each.kind, each.column) for each in find_problems(readings, place, model)]


def scaled(variation, column, factor):
    site = site_of(variation)
    return site.with_columns(**{column: factor * site.readings.columns[column]})


@pytest.mark.parametrize("variation", VARIATIONS)
def test_a_sound_home_has_no_finding_on_any_day(variation):
    readings = site_of(variation).readings
    for rows in (0, 1, 50, *range(DAY_ROWS, len(readings), 1100)):
        assert found(readings[:rows]) == []
    assert len(since_last_fault(readings, BASEL)) == len(readings)


@pytest.mark.parametrize("variation", ["plain", "meter only", "zero export", "hidden battery"])
def test_a_sound_model_has_no_finding(variation):
    assert found(site_of(variation).readings, model=home(variation).model) == []


@pytest.mark.parametrize(
    "columns",
    [
        {"net_w": NET_W - BATTERY_W, "battery_w": BATTERY_W},
        {"net_w": NET_W - BATTERY_W - 3000 * ((HOUR >= 19) & (HOUR < 22))},
        {"net_w": 3000.0 * ((HOUR >= 11) & (HOUR < 14))},
        {"battery_w": 0 * NET_W},
        {"net_w": np.where(np.arange(len(NET_W)) == len(NET_W) - 5, -9e6, NET_W)},
        {"ghi_wm2": np.roll(GHI, 6)},
        {"ghi_wm2": GHI + 300 * ((HOUR < 1) & (DAY % 2 == 1))},
        {"ghi_wm2": np.where(DAY == 26, 640, GHI)},
        {"ghi_wm2": np.where((DAY == 27) & (HOUR > 22), 0, np.nan)},
    ],
    ids=[
        "metered battery",
        "sells in the evening",
        "charges at noon",
        "idle battery",
        "glitch",
        "late sensor",
        "glitches at night",
        "stuck yesterday",
        "new sensor",
    ],
)
def test_the_unusual_is_not_a_fault(columns):
    assert found(PLAIN.with_columns(**columns)) == []


def test_a_dark_sensor_in_the_polar_night_is_not_stuck():
    tromso = Place(69.6, 19.0)
    site = simulate(days=5, place=tromso, start_s=START_S - 100 * DAY_S)
    assert np.ptp(site.readings.columns["ghi_wm2"]) == 0
    assert found(site.readings, tromso) == []


@pytest.mark.parametrize("variation", ["plain", "meter only", "hidden battery", "zero export"])
def test_a_reversed_meter(variation):
    assert found(scaled(variation, "net_w", -1)) == [("reversed_sign", "net_w")]


@pytest.mark.parametrize("column", ["net_w", "battery_w"])
def test_the_reversed_one_of_meter_and_battery_is_named(column):
    columns = {"net_w": NET_W - BATTERY_W, "battery_w": BATTERY_W}
    columns[column] = -columns[column]
    assert found(PLAIN.with_columns(**columns)) == [("reversed_sign", column)]


def test_a_reversed_neighbour():
    readings = scaled("neighbours", "reference_pv2_w", -1)
    assert found(readings) == [("reversed_sign", "reference_pv2_w")]


@EITHER
@pytest.mark.parametrize(("factor", "kind"), [(1e-3, "kw_read_as_w"), (1e3, "w_read_as_kw")])
def test_a_meter_in_the_wrong_unit(variation, factor, kind):
    (finding,) = find_problems(scaled(variation, "net_w", factor), BASEL, None)
    assert (finding.kind, finding.column) == (kind, "net_w")
    assert 2000 < finding.value / factor < 6000


@pytest.mark.parametrize("step_s", [600, 3600])
def test_lux_given_as_irradiance(step_s):
    readings = resample(scaled("plain", "ghi_wm2", 120), step_s)
    assert found(readings) == [("lux_read_as_irradiance", "ghi_wm2")]


@pytest.mark.parametrize(
    ("column", "value"),
    [("ghi_wm2", 640), ("ghi_wm2", 0), ("ghi_wm2", np.nan), ("net_w", -640), ("temp_c", -127)],
)
def test_a_sensor_stuck_for_two_days(column, value):
    values = np.where(DAY >= 26, value, PLAIN.readings.columns[column])
    (finding,) = find_problems(PLAIN.with_columns(**{column: values}), BASEL, None)
    assert (finding.kind, finding.column) == ("stuck_sensor", column)
    assert finding.since.timestamp() == pytest.approx(START_S + 26 * DAY_S, abs=6 * 3600)


@pytest.mark.parametrize("variation", ["plain", "lux", "neighbours", "meter only"])
@pytest.mark.parametrize("late_h", [-6, 12])
def test_a_wrong_clock(variation, late_h):
    readings = site_of(variation).readings
    readings = replace(readings, time_s=readings.time_s + 3600 * late_h)
    (finding,) = find_problems(readings, BASEL, None)
    assert finding.kind == "wrong_place_or_clock"
    assert abs((finding.value - late_h + 12) % 24 - 12) <= 1


@EITHER
def test_a_wrong_place(variation):
    (finding,) = find_problems(site_of(variation).readings, Place(32.9, -117.2), None)
    assert finding.kind == "wrong_place_or_clock"


@pytest.mark.parametrize(
    ("variation", "method"), [("plain", "auto"), ("meter only", "auto"), ("plain", "c")]
)
def test_a_home_without_panels(variation, method):
    site = site_of(variation)
    readings = site.with_columns(net_w=site.demand_w)
    model = train(readings, BASEL, method)
    assert found(readings, model=model) == [("no_pv", None)]
    assert found(readings, model=replace(model, training_days=5)) == []


@pytest.mark.parametrize(("ratio", "kinds"), [(0.5, ["yield_drop"]), (2, [])])
def test_only_a_fall_in_yield_is_a_problem(ratio, kinds):
    readings = PLAIN.with_truth(np.where(DAY >= 18, ratio, 1) * PLAIN.pv_w).readings
    model = train(readings, BASEL)
    assert model.fusion.yield_change.ratio == pytest.approx(ratio, rel=0.15)
    assert [kind for kind, _ in found(readings, model=model)] == kinds


@pytest.mark.parametrize(("ratio", "is_upheld"), [(0.5, True), (1, False)])
def test_a_drop_that_a_fit_overlooks_stands_until_the_roof_recovers(ratio, is_upheld):
    drop = Finding(Kind.YIELD_DROP, None, 0.5, datetime.fromtimestamp(START_S + 18 * DAY_S, UTC))
    readings = PLAIN.with_truth(np.where(DAY >= 18, ratio, 1) * PLAIN.pv_w).readings
    model = train(readings, BASEL)
    model = replace(model, fusion=replace(model.fusion, yield_change=None))
    assert list(lingering_drop([drop], readings, model)) == [drop] * is_upheld


def test_a_latitude_in_the_wrong_hemisphere():
    summer = simulate(days=4, start_s=START_S + 75 * DAY_S).readings
    assert found(summer, Place(-47.5, 7.6)) == [("wrong_place_or_clock", "ghi_wm2")]


@pytest.mark.parametrize("factor", [-1, 1e-3])
def test_a_meter_mended_at_its_source_is_learned_from_only_since_then(factor):
    readings = PLAIN.with_columns(net_w=np.where(DAY < 18, factor, 1) * NET_W)
    assert found(readings) == []
    first_day = (since_last_fault(readings, BASEL).time_s[0] - START_S) / DAY_S
    assert 18 <= first_day <= 21


def test_a_sensor_that_was_stuck_costs_no_history():
    readings = PLAIN.with_columns(ghi_wm2=np.where((DAY >= 10) & (DAY < 12), 640, GHI))
    assert len(since_last_fault(readings, BASEL)) == len(readings)


def test_findings_travel_in_the_status_and_unknown_ones_are_passed_over():
    now = datetime(2026, 5, 1, tzinfo=UTC)
    drop = Finding(Kind.YIELD_DROP, value=0.52, since=now)
    later = (Finding("hail"), Finding(Kind.STUCK_SENSOR, "wind_ms"))
    payload = TrainingStatus(TrainingState.TRAINED, "", now, (*later, drop)).to_json()
    assert TrainingStatus.from_json(payload).findings == (drop,)
    assert drop.sentence.startswith("Since 2026-05-01 the roof yields about 52 %")
    assert len({Finding(kind).sentence for kind in Kind}) == len(Kind)
