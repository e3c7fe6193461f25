from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pandas as pd
import pytest

from sunsplit.core.model import Model
from sunsplit.core.place import Place
from sunsplit.errors import NotEnoughDataError
from sunsplit.forecasting import MOST_STEPS, Split, Weather, train_forecaster
from tests.support.site import BASEL, ROOF, START_S, simulate

DAY, DAY_S = 96, 86400
NOW = 14 * DAY
NOW_S = START_S + 14 * DAY_S
SITE = simulate(days=24, step_s=900, realistic=True)
MODEL = Model(BASEL, tuple(ROOF), tuple(ROOF.values()), 15, "auto", "", datetime.now(UTC), 14)


def split_of(site):
    return Split(site.readings.time_s, site.readings.duration_s, site.pv_w, site.demand_w)


SPLIT = split_of(SITE)


@cache
def forecaster():
    return train_forecaster(SPLIT[:NOW], MODEL, "UTC")


def weather(cloud=np.nan, ghi=np.nan, temp=np.nan, time_s=SPLIT.time_s):
    return Weather(time_s, *(np.broadcast_to(each, len(time_s)) for each in (cloud, temp, ghi)))


def later_days(trained, sky=None):
    days = [trained.predict(SPLIT, NOW_S + day * DAY_S, DAY, sky) for day in range(10)]
    return lambda name: np.hstack([getattr(each, name) for each in days])


def rmse(error):
    return np.sqrt(np.mean(error**2))


def next_day(split, model=MODEL, zone="UTC"):
    end_s = split.time_s[-1] + split.duration_s[-1]
    forecast = train_forecaster(split, model, zone).predict(split, end_s, DAY)
    assert all(np.isfinite(each).all() for each in list(vars(forecast).values())[:-1])
    return forecast


def test_it_beats_yesterday_and_its_band_holds():
    made, net_w = later_days(forecaster()), SPLIT.demand_w - SPLIT.pv_w
    assert rmse(made("net_w") - net_w[NOW:]) < 0.9 * rmse(net_w[NOW - DAY : -DAY] - net_w[NOW:])
    low_w, _, high_w = made("net_quantiles_w")
    assert 0.7 < np.mean((low_w <= net_w[NOW:]) & (net_w[NOW:] <= high_w)) < 0.92


def test_later_rows_never_change_a_forecast():
    start = NOW + 45
    blind, told = (
        forecaster().predict(rows, SPLIT.time_s[start], MOST_STEPS)
        for rows in (SPLIT[:start], SPLIT)
    )
    np.testing.assert_equal(vars(blind), vars(told))


def test_the_latest_rows_move_the_next_steps():
    start = NOW + 45
    latest = SPLIT[start - 8 : start]
    dull, bright = (
        forecaster().predict(replace(latest, pv_w=np.full(8, w)), SPLIT.time_s[start], 1).pv_w[0]
        for w in (300.0, 4500.0)
    )
    assert dull < 1500 < 3500 < bright


def test_scenarios_agree_with_the_quantiles_and_last():
    made = forecaster().predict(SPLIT, NOW_S + 7, DAY, scenarios=2000)
    assert made.time_s[0] == NOW_S
    assert made.pv_scenarios_w.min() == 0 == made.pv_scenarios_w[:, :12].max()
    assert made.demand_scenarios_w.min() >= 0
    for name in ("pv", "demand", "net"):
        paths_w, band_w = (getattr(made, f"{name}_{each}_w") for each in ("scenarios", "quantiles"))
        assert np.mean(paths_w[:, 40:56] <= band_w[2, 40:56]) == pytest.approx(0.9, abs=0.04)
        assert paths_w.mean() == pytest.approx(getattr(made, f"{name}_w").mean(), abs=60)
    near, far = np.corrcoef(made.pv_scenarios_w[:, [40, 41, 60]].T)[0, 1:]
    assert near > 0.5 > 0.35 > far  # the true errors have 0.62 from step to step


def test_common_draws_give_common_weather():
    draws = np.random.default_rng(1).normal(size=(200, DAY))
    other = train_forecaster(replace(SPLIT, demand_w=2 * SPLIT.demand_w)[: 5 * DAY], MODEL, "UTC")
    ours, theirs = (e.predict(SPLIT, NOW_S, DAY, pv_draws=draws) for e in (forecaster(), other))
    assert np.corrcoef(ours.pv_scenarios_w[:, 48], theirs.pv_scenarios_w[:, 48])[0, 1] > 0.7
    assert np.corrcoef(ours.demand_scenarios_w[:, 8], theirs.demand_scenarios_w[:, 8])[0, 1] < 0.4


def test_cloud_cover_counts_at_a_new_site_as_far_as_it_reaches():
    hours_s = NOW_S + 3600 * np.arange(24.0)
    clear, overcast, wild, none = (
        forecaster().predict(SPLIT, NOW_S, 2 * DAY, weather(cloud, time_s=hours_s))
        for cloud in (0, 100, 999, np.nan)
    )
    assert overcast.pv_w[:DAY].sum() < 0.6 * clear.pv_w[:DAY].sum()
    assert overcast.pv_w[DAY:] == pytest.approx(none.pv_w[DAY:])
    assert wild.pv_w == pytest.approx(none.pv_w)
    assert "weather" in clear.reason
    assert "weather" not in none.reason


def test_past_weather_teaches_the_correction():
    too_dim = weather(ghi=0.6 * SITE.weather.ghi_wm2)
    taught = train_forecaster(SPLIT[:NOW], MODEL, "UTC", too_dim)
    before, after = (later_days(each, too_dim) for each in (forecaster(), taught))
    errors = [rmse(made("pv_w") - SPLIT.pv_w[NOW:]) for made in (before, after)]
    assert errors[1] < 0.75 * errors[0]


def test_too_little_history_is_named():
    with pytest.raises(NotEnoughDataError, match=r"needs 40 hours .* there are 24"):
        train_forecaster(SPLIT[:DAY], MODEL, "UTC")
    with pytest.raises(NotEnoughDataError, match="there are 0"):
        train_forecaster(SPLIT[:0], MODEL, "UTC")
    with pytest.raises(NotEnoughDataError, match="training"):
        forecaster().predict(SPLIT, NOW_S + 100 * DAY_S, DAY)


def test_the_least_history_gives_a_forecast():
    assert 0.4 < next_day(SPLIT[:160]).pv_w.mean() / SPLIT.pv_w.mean() < 2


def test_gaps_and_a_silent_meter():
    rows = np.arange(8 * DAY)
    holed = SPLIT[rows[(rows // DAY != 3) & (rows % DAY > 8)]]
    holed = replace(holed, pv_w=np.where(np.arange(len(holed)) % 7, holed.pv_w, np.nan))
    assert next_day(holed).demand_w.mean() == pytest.approx(SPLIT.demand_w.mean(), rel=0.4)
    silent = forecaster().predict(SPLIT[:0], NOW_S + 9 * DAY_S, DAY)
    assert silent.pv_w.mean() == pytest.approx(SPLIT.pv_w[:NOW].mean(), rel=0.3)


def test_hourly_rows_give_a_smooth_morning():
    hourly = split_of(simulate(days=5, step_s=3600, realistic=True))
    assert (np.diff(next_day(hourly).pv_w[22:34]) > 0).all()


@pytest.mark.parametrize("last_day", ["2026-03-28", "2026-10-24", "2026-10-26"])
def test_a_strict_habit_follows_the_clock_as_same_as_yesterday(last_day):
    def demand_w(time_s):
        clock = pd.to_datetime(time_s, unit="s", utc=True).tz_convert("Europe/Zurich")
        return np.where(clock.hour == 7, 2000.0, 200.0)

    end_s = pd.Timestamp(f"{last_day} 22:00Z").timestamp()
    site = simulate(days=4, step_s=900, start_s=end_s - 4 * DAY_S)
    split = replace(split_of(site), demand_w=demand_w(site.readings.time_s))
    made = next_day(split, zone="Europe/Zurich")
    assert made.demand_w == pytest.approx(demand_w(made.time_s))
    assert made.reason.endswith("(same as yesterday).")


def test_the_sun_returns_after_a_polar_night():
    place, start_s = Place(69.65, 18.96), pd.Timestamp("2026-01-05").timestamp()
    dark = split_of(simulate(days=4, step_s=900, place=place, start_s=start_s))
    trained = train_forecaster(dark, replace(MODEL, place=place), "Europe/Oslo")
    assert not trained.predict(dark, start_s + 4 * DAY_S, DAY).pv_scenarios_w.any()
    assert trained.predict(dark, start_s + 35 * DAY_S, DAY).pv_w.max() > 50


@pytest.mark.parametrize(("steps", "draws"), [(0, None), (197, None), (4, np.zeros((3, 5)))])
def test_wrong_sizes_are_refused(steps, draws):
    with pytest.raises(ValueError, match="steps"):
        forecaster().predict(SPLIT, NOW_S, steps, pv_draws=draws)
