"""Forecasts and plans from a real database, forecaster and solver, under a moving clock."""

import shutil
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

from sunsplit import control
from sunsplit.core.conditions import Conditions, PricePeriod, WeatherRow
from sunsplit.core.equipment import BatterySetup, GridSetup
from sunsplit.core.estimator import Estimator
from sunsplit.core.outlook import SiteForecast, SitePlan
from sunsplit.service import forecasts
from sunsplit.service.link import Connected
from sunsplit.service.store import Store
from tests.service.test_trainer import READINGS, SETUP, Bench
from tests.support.recorder import RecorderDatabase

HOUR = timedelta(hours=1)
BATTERY = BatterySetup(10_000, 4000, 5000, reserve_percent=10)
WITH_BATTERY = replace(SETUP, battery=BATTERY)


class AdviceBench(Bench):
    def settle(self, **later):
        """Let time pass and all work be done, and list the forecasts and plans that were sent."""
        self.now += timedelta(**later)
        first, trainer = len(self.sent), self.trainer
        jobs = trainer.refresh, trainer.work, trainer.learn, trainer.refresh
        while any(job(self.now) for job in jobs):
            pass
        channels = [topic.rpartition("/")[2] for topic, _ in self.sent[first:]]
        return [channel for channel in channels if channel in ("forecast", "plan")]

    def tell(self, soc_percent=50, hours=49, cloud_percent=None, price=0.6, site="home"):
        """Send conditions in which the second and third hour from now have their own price."""
        times = [self.now.replace(minute=0, second=0) + n * HOUR for n in range(hours)]
        prices = [
            PricePeriod(time, time + HOUR, price if n in (1, 2) else 0.2, 0.05)
            for n, time in enumerate(times)
        ]
        weather = [WeatherRow(time, cloud_percent, 10) for time in times if cloud_percent]
        self.send("conditions", Conditions(self.now, weather, prices, soc_percent), site)

    def forecast(self, site="home"):
        return SiteForecast.from_json(self.retained("forecast", site))

    def plan(self, site="home"):
        return SitePlan.from_json(self.retained("plan", site))


def bench_in(folder):
    return AdviceBench(folder, RecorderDatabase(str(folder / "recorder.db")))


@pytest.fixture(scope="module")
def learned(tmp_path_factory):
    """A trained site's folder, and its forecaster: the slow part, which is done once."""
    bench = bench_in(tmp_path_factory.mktemp("learned"))
    bench.database.add_readings(READINGS)
    bench.send("setup", SETUP)
    bench.settle()
    return bench, bench.trainer._advisers["home"]._forecaster._forecaster


@pytest.fixture
def bench(learned, tmp_path, monkeypatch):
    first, forecaster = learned
    shutil.copytree(first.folder, tmp_path / "data")
    bench = AdviceBench(tmp_path / "data", first.database)
    bench.lessons = []
    monkeypatch.setattr(
        forecasts, "train_forecaster", lambda *given: bench.lessons.append(given) or forecaster
    )
    bench.tell()
    bench.send("setup", WITH_BATTERY, retained=True)
    bench.settle()
    return bench


def test_a_new_site_is_forecast_to_the_end_of_its_tomorrow(learned):
    bench, _ = learned
    steps = bench.forecast().steps
    assert (steps.start, len(steps)) == (bench.now, 26 * 4)
    pv_w, demand_w, net_w = (np.array(it.expected_w) for it in (steps.pv, steps.demand, steps.net))
    assert not pv_w[:24].any()
    assert 1000 < pv_w.max() < 6500
    assert net_w == pytest.approx(demand_w - pv_w, abs=1)
    assert np.less(steps.net.p10_w, steps.net.p90_w).all()
    assert bench.retained("plan") == ""


def test_a_restart_plans_from_the_stored_model_and_a_battery_trains_nothing(bench):
    assert not any('"training"' in payload for _, payload in bench.sent)
    assert not any("No forecast" in payload for _, payload in bench.sent)
    plan = bench.plan()
    assert (plan.detail, len(plan.steps)) == ("", 104)
    assert plan.steps.buy[3:5] == (0.2, 0.6)
    assert min(plan.steps.battery_w[4:12]) > 0
    assert min(plan.steps.soc_percent) >= 10
    assert plan.steps.saving > 0
    net_w = np.add(plan.steps.grid_w, plan.steps.battery_w)
    assert net_w == pytest.approx(bench.forecast().steps.net.expected_w)
    bench.send("setup", SETUP)
    assert (bench.trainings(), bench.settle(minutes=1)) == (0, ["plan"])
    assert (bench.retained("plan"), len(bench.lessons)) == ("", 1)


def test_a_lesson_keeps_the_minutes_of_the_last_two_days_only(bench):
    split = bench.lessons[0][0]
    is_recent = split.time_s >= bench.now.timestamp() - 2 * 86400
    assert (set(split.duration_s[~is_recent]), set(split.duration_s[is_recent])) == ({900}, {60})
    assert np.array_equal(split.time_s[1:], (split.time_s + split.duration_s)[:-1])


def test_each_quarter_of_an_hour_estimates_only_its_own_rows(bench, monkeypatch):
    seen, update = [], Estimator.update
    monkeypatch.setattr(Estimator, "update", lambda it, rows: seen.append(rows) or update(it, rows))
    start_s = bench.now.timestamp()
    assert bench.settle(minutes=14) == []
    assert bench.settle(minutes=1) == bench.settle(minutes=15) == ["forecast", "plan"]
    assert bench.plan().steps.start == bench.now
    times_s = np.concatenate([rows.time_s for rows in seen])
    assert times_s == pytest.approx(np.arange(start_s, start_s + 1800, 60), abs=0, rel=0)


def test_news_replans_at_most_once_a_minute_with_no_new_forecast(bench):
    bench.tell(soc_percent=53)
    assert bench.settle(minutes=1) == []
    bench.tell(soc_percent=56)
    assert bench.settle() == ["plan"]
    bench.tell(soc_percent=56, price=0.9)
    assert (bench.settle(seconds=59), bench.settle(seconds=1)) == ([], ["plan"])
    assert max(bench.plan().steps.buy) == 0.9
    bench.send("setup", replace(SETUP, battery=replace(BATTERY, discharge_w=100)))
    assert bench.settle(minutes=1) == ["plan"]
    assert max(bench.plan().steps.battery_w) == 100


def test_limits_and_peaks_slow_the_charging(bench):
    def import_w(grid):
        bench.send("setup", replace(SETUP, battery=BatterySetup(10_000, 4000, 5000), grid=grid))
        bench.settle(minutes=1)
        return max(bench.plan().steps.grid_w[4:12])

    bench.tell(soc_percent=0, hours=24, price=0.06)
    free_w = import_w(None)
    assert free_w > 3500
    for grid in GridSetup(2500), GridSetup(peak_level_w=2500):
        assert import_w(grid) == pytest.approx(2500, abs=200)
    assert import_w(GridSetup(peak_price_per_kw=50, peak_level_w=2500)) < free_w - 500


def test_selling_above_buying_is_planned_on_the_mean_forecast(bench, monkeypatch):
    seen, plan_battery = [], control.plan_battery
    monkeypatch.setattr(
        control, "plan_battery", lambda *given: seen.append(given[2]) or plan_battery(*given)
    )
    for price in 0.05, 0.04:
        bench.tell(price=price)
        bench.settle(minutes=1)
    assert seen[0].shape == (50, 104)
    assert tuple(seen[1]) == bench.forecast().steps.net.expected_w
    assert (bench.plan().detail, len(bench.plan().steps)) == ("", 104)


def test_a_plan_ends_with_the_prices(bench):
    bench.tell(hours=13)
    bench.settle(minutes=6)
    assert len(bench.plan().steps) == 52
    assert "Prices are known for 12.9 hours" in bench.plan().detail


def test_each_obstacle_to_a_plan_is_named_and_the_forecast_stays(bench):
    def says(words, minutes=1):
        bench.settle(minutes=minutes)
        return words in bench.plan().detail and not bench.plan().steps and bench.forecast().steps

    assert says("45 minutes old", minutes=45)
    bench.tell(soc_percent=None)
    assert says("state of charge is unknown")
    bench.tell(soc_percent=140)
    assert says("from 0 to 100")
    bench.tell(hours=0)
    assert says("no price")
    bench.send("conditions", b'{"version": 2}')
    assert says("update Sunsplit")
    bench.send("conditions", b"")
    assert says("has sent no prices")
    bench.tell()
    bench.send("setup", replace(SETUP, battery=replace(BATTERY, capacity_wh=0)))
    assert says("capacity and power must be above zero")
    bench.send("setup", WITH_BATTERY)
    bench.settle(minutes=1)
    assert bench.plan().steps


def test_weather_is_used_kept_for_learning_and_dropped_when_old(bench):
    bench.tell(cloud_percent=5)
    assert bench.settle(minutes=1) == ["forecast", "plan"]
    clear = bench.forecast()
    assert "the weather forecast and" in clear.detail
    bench.tell(cloud_percent=100)
    bench.settle(minutes=14)
    assert sum(bench.forecast().steps.pv.expected_w) < 0.8 * sum(clear.steps.pv.expected_w)
    bench.settle(hours=7)
    assert "out of date" in bench.forecast().detail
    assert "the weather forecast and" not in bench.forecast().detail
    *_, past = bench.lessons[1]
    assert list(past.cloud_percent) == [5] * 13 + [100] * 35


def test_past_weather_of_a_newer_release_is_left_untouched(bench):
    path = bench.folder / "weather/home.json"
    path.write_text('{"version": 2}')
    bench.tell(cloud_percent=50)
    bench.settle(minutes=1)
    assert bench.forecast().steps
    assert "update Sunsplit" in bench.forecast().detail
    assert path.read_text() == '{"version": 2}'
    path.write_text("{damaged")
    bench.settle(minutes=15)
    assert len(Store(bench.folder).load_weather("home")) == 48


def test_errors_in_either_package_cost_only_their_own_result(bench, monkeypatch):
    monkeypatch.setattr(control, "plan_battery", lambda *_: 1 / 0)
    monkeypatch.setattr(forecasts, "train_forecaster", lambda *_: [][0])
    bench.send("setup", WITH_BATTERY, "other")
    bench.settle(hours=5)
    bench.tell()
    bench.settle()
    assert "IndexError" in bench.forecast("other").detail
    assert "no forecast" in bench.plan("other").detail
    assert bench.status("other").state == "trained"
    assert bench.forecast().steps
    assert "ZeroDivisionError" in bench.plan().detail


def test_a_lost_database_and_a_silent_meter_are_mentioned(bench):
    bench.database = RecorderDatabase(str(bench.folder / "lost.db"))
    (bench.folder / "lost.db").unlink()
    bench.settle(hours=3)
    assert bench.forecast().steps
    assert "cannot be read" in bench.forecast().detail
    assert "3 hours old" in bench.forecast().detail


def test_a_reversed_meter_stops_forecasts(bench):
    (term,) = SETUP.inputs["net_w"]
    inputs = {**SETUP.inputs, "net_w": (replace(term, sign=-1),)}
    bench.send("setup", replace(WITH_BATTERY, inputs=inputs))
    bench.settle()
    assert "looks reversed" in bench.forecast().detail
    assert bench.plan().steps is None


def test_too_little_history_is_said_and_tried_again(learned, tmp_path):
    bench = bench_in(tmp_path)
    bench.send("setup", SETUP)
    bench.settle()
    assert "roof has not been learned" in bench.forecast().detail
    bench.send("model", learned[0].retained("model").encode(), retained=True)
    bench.settle()
    assert bench.forecast().detail.startswith("No forecast: a forecast needs 40 hours")
    assert not bench.trainer.learn(bench.now + HOUR / 2)
    assert bench.trainer.learn(bench.now + HOUR)


def test_a_reconnection_republishes_and_a_removal_clears(bench):
    bench.tell(cloud_percent=50)
    bench.settle(minutes=1)
    plan = bench.retained("plan")
    bench.sent.clear()
    bench.trainer.receive(Connected(), bench.now)
    assert bench.settle(minutes=15) == []
    bench.send("setup", WITH_BATTERY, retained=True)
    assert bench.retained("plan") == plan
    assert list((bench.folder / "weather").iterdir())
    bench.send("setup", b"")
    assert {bench.retained(each) for each in ("conditions", "forecast", "plan")} == {""}
    assert not list((bench.folder / "weather").iterdir())
    assert bench.settle(hours=1) == []
