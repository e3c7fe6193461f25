import numpy as np
import pytest
from scipy.special import ndtri

from sunsplit.forecasting.backtest import METHODS, YESTERDAY
from sunsplit.forecasting.copula import Copula
from sunsplit.forecasting.history import Series
from sunsplit.forecasting.outlook import Outlook
from sunsplit.forecasting.steps import DAY, on_steps, weather_on_steps

STEPS, UNTIL = np.arange(24 * DAY), 18 * DAY
RNG = np.random.default_rng(0)
WARMTH = np.repeat(3 * RNG.normal(size=24), DAY)
SHARE = 2 + np.sin(2 * np.pi * STEPS / DAY) - 0.15 * WARMTH + 0.1 * RNG.normal(size=len(STEPS))


def forecast(name, share, origins):
    series = Series(share, np.ones(len(share)), STEPS, WARMTH, weekly=True)
    past = Outlook.of(series, np.arange(DAY, UNTIL, 13), 196)
    return METHODS[name](past, UNTIL)(Outlook.of(series, origins, 196))[:, :DAY]


@pytest.mark.parametrize("name", METHODS)
def test_no_method_looks_ahead(name):
    origin = np.array([UNTIL])
    changed = np.where(STEPS < UNTIL, SHARE, 9.0)
    assert forecast(name, changed, origin) == pytest.approx(forecast(name, SHARE, origin))


@pytest.mark.parametrize("name", list(METHODS)[2:])
def test_each_learner_finds_the_heating(name):
    origins = UNTIL + DAY * np.arange(4)
    truth = SHARE[UNTIL : UNTIL + 4 * DAY].reshape(4, DAY)
    ours, yesterday, usual = (
        np.mean((forecast(each, SHARE, origins) - truth) ** 2)
        for each in (name, YESTERDAY, "usual day")
    )
    assert ours < min(yesterday, 0.9 * usual)


def test_the_copula_recovers_its_own_links():
    known = Copula(np.exp(-np.arange(196) / 32), np.exp(-np.arange(196) / 8), 0.4)
    levels = known.paths(*np.random.default_rng(0).normal(size=(2, 400, 196)))
    learned = Copula.learn(*map(ndtri, levels))
    assert learned.between == pytest.approx(0.4, abs=0.05)
    assert learned.pv == pytest.approx(known.pv, abs=0.07)
    assert learned.demand == pytest.approx(known.demand, abs=0.07)


def test_rows_of_any_length_keep_their_energy():
    time_s, duration_s = np.array([0.0, 600, 1200, 3600]), np.array([600.0, 600, 600, 1800])
    means = on_steps(time_s, duration_s, np.array([3.0, 6, 9, 1]), 0, 7)
    np.testing.assert_allclose(means, [4, 8, np.nan, np.nan, 1, 1, np.nan])


def test_weather_in_any_order_holds_for_three_hours_at_most():
    time_s, values = np.array([14400.0, 0, 0]), np.array([5.0, 1, 2])
    held = weather_on_steps(time_s, values, 900 * np.arange(17.0))
    np.testing.assert_allclose(held, [2] * 12 + [np.nan] * 4 + [5])
