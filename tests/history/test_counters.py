"""Cumulative counters as a meter, from composed states and statistics."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sunsplit.core.estimator import Estimator
from sunsplit.core.messages import Term
from sunsplit.core.quantities import POWER
from sunsplit.fitting import train
from sunsplit.history.archive import Archive
from sunsplit.history.patience import PATIENCE
from sunsplit.history.resampling import States, minute_means
from sunsplit.history.spreading import power_of_states, power_of_statistics
from tests.support.recorder import synced
from tests.support.site import BASEL, START_S, simulate

T = int(START_S)
HOUR = 3600
DAY = 86400
METER = {"net_w": (Term("sensor.in"),)}
PAIR = {"net_w": (Term("sensor.in"), Term("sensor.out", -1))}


def steady(start_s, end_s, every_s=60, first_kwh=18_000):
    """Return the readings of 600 W."""
    return [(T + at, first_kwh + at / 6000) for at in range(start_s, end_s + 1, every_s)]


def power_w(database, archive, until_s):
    """Return each minute's power, NaN where there is none."""
    rows = synced(database, archive, METER, T, T + until_s)
    minutes = np.full(until_s // 60, np.nan)
    for time_s, duration_s, watts in zip(
        rows.time_s - T, rows.duration_s, rows.columns["net_w"], strict=True
    ):
        minutes[int(time_s // 60) : int((time_s + duration_s) // 60)] = watts
    return minutes


def assert_600_w(minutes, unknown=()):
    expected = np.full(len(minutes), 600.0)
    expected[list(unknown)] = np.nan
    assert_allclose(minutes, expected, atol=0.1)


@pytest.mark.parametrize("every_s", [10, 60, 600, 3600])
def test_steps_of_any_size_give_steady_power(database, archive, every_s):
    database.add_states("sensor.in", steady(0, 3 * HOUR, every_s), "kWh")
    assert_600_w(power_w(database, archive, 3 * HOUR))


def test_a_change_from_wh_to_kwh_and_from_a_power_sensor(any_database, archive):
    any_database.add_states("sensor.in", [(T, 600)])
    in_wh = [(at, kwh * 1000) for at, kwh in steady(600, HOUR - 60)]
    any_database.add_states("sensor.in", in_wh, "Wh")
    any_database.add_states("sensor.in", steady(HOUR, 2 * HOUR), "kWh")
    assert_600_w(power_w(any_database, archive, 2 * HOUR))


def test_a_counter_that_rests_all_night_is_zero_power(database, archive):
    database.add_states("sensor.in", [*steady(0, HOUR, 600), (T + 14 * HOUR, 18_000.7)], "kWh")
    assert_allclose(
        power_w(database, archive, 14 * HOUR), [600] * 60 + [0] * 720 + [100] * 60, atol=0.1
    )


@pytest.mark.parametrize(
    ("first_kwh", "fault"), [(0.2, 0), (18_000, 0), (18_000, 0.001), (5, "unknown"), (5, "1e300")]
)
def test_a_brief_fall_and_return_changes_nothing(database, archive, first_kwh, fault):
    readings = steady(0, HOUR, first_kwh=first_kwh)
    readings[30] = (T + 1800, fault)
    database.add_states("sensor.in", readings, "kWh")
    assert_600_w(power_w(database, archive, HOUR))


def test_a_reading_that_is_1000_times_too_large_is_a_gap(database, archive):
    readings = steady(0, HOUR)
    readings[30] = (T + 1800, 18_000_300)
    database.add_states("sensor.in", readings, "kWh")
    assert_600_w(power_w(database, archive, HOUR), unknown=[29, 30])


@pytest.mark.parametrize("meanwhile", [0, "unavailable", None])
def test_a_long_outage_is_a_gap_also_when_synced_during_it(database, archive, meanwhile):
    readings = [*steady(0, HOUR), *steady(9 * HOUR, 10 * HOUR)]
    fault = [] if meanwhile is None else [(T + HOUR + 10, meanwhile)]
    database.add_states("sensor.in", readings + fault, "kWh")
    for hours in range(2, 11):
        minutes = power_w(database, archive, hours * HOUR)
    assert_600_w(minutes, unknown=range(60, 540))


def test_energy_used_while_home_assistant_was_down_is_left_out(database, archive):
    database.add_run(T, T + HOUR + 5)
    database.add_run(T + 2 * HOUR)
    database.add_states("sensor.in", [*steady(0, HOUR), *steady(2 * HOUR, 3 * HOUR)], "kWh")
    assert_600_w(power_w(database, archive, 3 * HOUR), unknown=range(60, 120))


def test_a_daily_reset_loses_nothing(database, archive):
    before, after = steady(0, HOUR, first_kwh=12), steady(HOUR, 2 * HOUR, first_kwh=-0.6)
    database.add_states("sensor.in", before + after, "kWh")
    assert_600_w(power_w(database, archive, 2 * HOUR))


def test_a_net_counter_runs_backwards(database, archive):
    database.add_states("sensor.in", [(at, 40_000 - kwh) for at, kwh in steady(0, HOUR)], "kWh")
    assert_600_w(-power_w(database, archive, HOUR))


@pytest.mark.parametrize("step_s", [300, HOUR])
@pytest.mark.parametrize(
    ("fault", "unknown"),
    [
        ("none", []),
        ("daily reset", []),
        ("reset every period", []),
        ("no state", []),
        ("zero within a period", []),
        ("zero as a period ends", [20, 21]),
        ("no rows", range(10, 31)),
    ],
)
def test_statistics(database, archive, step_s, fault, unknown):
    each_kwh = 0.6 * step_s / HOUR
    sums = each_kwh * np.arange(41)
    states = 18_000 + sums
    match fault:
        case "daily reset":
            states = each_kwh * (1 + np.arange(41) % 24)
        case "reset every period":
            states[:] = each_kwh
        case "zero within a period":
            sums[21:] += states[20]
        case "zero as a period ends":
            sums[21], states[21] = sums[20], 0
            sums[22:] += states[20]
        case "no rows":
            sums[11:31] = np.nan
    columns = {"sum": sums} if fault == "no state" else {"sum": sums, "state": states}
    database.add_statistics("sensor.in", step_s, T - step_s, None, "kWh", **columns)
    assert_600_w(power_w(database, archive, 40 * step_s)[:: step_s // 60], unknown)


@pytest.mark.parametrize("repeats_its_sum", [False, True])
def test_a_month_without_readings_gives_no_giant_hour(any_database, archive, repeats_its_sum):
    sums = 600.0 * np.arange(32 * 24 + 1)
    sums[25:744] = sums[24] if repeats_its_sum else np.nan
    any_database.add_statistics("sensor.in", HOUR, T - HOUR, None, "Wh", sum=sums, state=sums)
    assert_600_w(power_w(any_database, archive, 32 * DAY)[::60], unknown=range(24, 744))


def counters(site, step_kwh):
    """Yield each counter's reading at the end of every row."""
    hours = site.readings.duration_s / HOUR
    for entity_id, sign in (("sensor.in", 1), ("sensor.out", -1)):
        exact_kwh = 5000 + np.cumsum((sign * site.readings.columns["net_w"]).clip(0) * hours) / 1000
        yield entity_id, (exact_kwh // step_kwh * step_kwh).round(3)


def record_changes(database, site, step_kwh):
    end_s = site.readings.time_s + site.readings.duration_s
    for entity_id, kwh in counters(site, step_kwh):
        changed = np.append(True, np.diff(kwh) > 0)
        database.add_states(entity_id, zip(end_s[changed], kwh[changed], strict=True), "kWh")


def test_many_syncs_keep_the_energy_to_a_step_of_each_counter(database, archive, tmp_path):
    site, step_kwh = simulate(days=1, step_s=60), 0.1
    record_changes(database, site, step_kwh)
    for now_s in range(T + 2 * HOUR, T + DAY + 1, 2 * HOUR):
        rows = synced(database, archive, PAIR, T, now_s)
    whole = synced(database, Archive(tmp_path / "whole.db"), PAIR, T, now_s)
    for found in (rows, whole):
        net_w = found.columns["net_w"]
        assert np.isfinite(net_w).sum() > 1400
        true_w = site.readings.columns["net_w"][((found.time_s - T) // 60).astype(int)]
        assert abs(np.nansum(net_w - true_w)) / 60 < 2000 * step_kwh


@pytest.mark.parametrize(("step_kwh", "sunlight"), [(0.01, False), (0.1, True)])
def test_counters_alone_give_as_good_a_model_as_a_power_sensor(
    database, archive, step_kwh, sunlight
):
    """Both have hourly statistics for 20 days, and states for the last 10 of them."""
    site = simulate(days=24, step_s=60, realistic=True)
    ghi_wm2 = site.readings.columns["ghi_wm2"]
    record_changes(database, site, step_kwh)
    for entity_id, kwh in counters(site, step_kwh):
        hourly = kwh[59::60]
        database.add_statistics(entity_id, HOUR, T, None, "kWh", sum=hourly - 5000, state=hourly)
    for name, values, unit in [("net", site.readings.columns["net_w"], "W"), ("sun", ghi_wm2, "")]:
        database.add_statistics(f"sensor.{name}", HOUR, T, values.reshape(-1, 60).mean(1), unit)
        recent = slice(10 * 1440, 20 * 1440)
        states = zip(site.readings.time_s[recent], values[recent], strict=True)
        database.add_states(f"sensor.{name}", states, unit)
    database.purge(T + 10 * DAY)

    later = slice(20 * 1440, None, 10)
    live = site.with_columns(temp_c=None, ghi_wm2=ghi_wm2 if sunlight else None)[later]
    errors = []
    for meter in (PAIR, {"net_w": (Term("sensor.net"),)}):
        inputs = meter | ({"ghi_wm2": (Term("sensor.sun"),)} if sunlight else {})
        model = train(synced(database, archive, inputs, T, T + 20 * DAY), BASEL)
        miss_w = (Estimator(model).update(live).pv_w - site.pv_w[later])[site.pv_w[later] > 0]
        errors.append(100 * np.sqrt(np.mean(miss_w**2)) / site.capacity_w)
        print(f"{model.total_kwp:.2f} kWp, daylight RMSE {errors[-1]:.2f} % of capacity")
    assert errors[0] < errors[1] + 1


def test_any_readings_give_ordered_and_possible_power():
    rng = np.random.default_rng(5)
    for _ in range(400):
        count = rng.integers(1, 12)
        time_s = T + np.cumsum(rng.choice([0, 0.5, 60, 900, DAY], count))
        levels_wh = rng.choice([np.nan, 0, -5, 100, 110, 18e6, 18e6 + 100], count)
        stops_s = np.sort(rng.choice(time_s, 2) + 1)
        power = power_of_states(States(time_s, time_s, levels_wh), stops_s, time_s[-1] + 30)
        assert (np.diff(power.time_s) >= 0).all()
        means = minute_means(power, PATIENCE["net_w"], stops_s, T, time_s[-1] + 30).values
        start_s = T + 300.0 * np.cumsum(rng.choice([1, 1, 9], count))
        _, periods = power_of_statistics(start_s, levels_wh, np.nan_to_num(levels_wh), 300)
        assert not np.isnan(means).any()
        assert all(POWER.is_plausible(w) for w in np.append(means, periods) if np.isfinite(w))
