"""A community's quantiles from its members' scenarios."""

import numpy as np
import pytest
from scipy.special import ndtri

from sunsplit.community.common_weather import weather_draws
from sunsplit.community.hierarchy import Group
from sunsplit.community.outlook import NetForecast, add_up, widening
from sunsplit.errors import SunsplitError
from sunsplit.forecasting import SCENARIOS, STEP_S
from sunsplit.forecasting.copula import Copula

NOW_S = 1_774_008_000.0
TREE = Group("all", ("a",), (Group("house", ("b", "c")),))


def sunny(net_w, start_s=NOW_S, steps=8):
    """A site whose only doubt is the weather, by 100 W."""
    return NetForecast(start_s, np.full(steps, net_w), net_w + 100 * weather_draws(start_s, steps))


def test_the_draws_are_standard_normal_and_unrelated_between_steps():
    draws = weather_draws(NOW_S, 196)
    assert draws.mean(axis=0) == pytest.approx(0, abs=1e-9)
    assert draws.std(axis=0) == pytest.approx(1, abs=0.02)
    assert abs(np.mean(draws[:, 1:] * draws[:, :-1])) < 0.03


def test_the_draws_never_change_since_members_update_at_different_times():
    assert weather_draws(0, 1).argsort(axis=0).argsort(axis=0)[:5, 0].tolist() == [
        28,
        11,
        10,
        41,
        2,
    ]


def test_members_share_their_weather_but_not_their_demand():
    copula = Copula(np.eye(196)[0], np.eye(196)[0], -0.4)
    weather = np.tile(weather_draws(NOW_S, 196), (8, 1))
    own = np.random.default_rng(0).normal(size=(2, *weather.shape))
    levels = [each.ravel() for draws in own for each in copula.paths(weather, draws, common=True)]
    pv, demand, *_ = np.corrcoef(ndtri(levels))
    assert pv == pytest.approx([1, -0.4, 1 - 0.4**2, 0], abs=0.03)
    assert demand == pytest.approx([-0.4, 1, 0, 0], abs=0.03)


def test_common_weather_adds_the_bands_of_forecasts_made_at_different_times():
    forecasts = {"a": sunny(1.0), "b": sunny(2.0, NOW_S - STEP_S, 9), "c": sunny(3.0, steps=20)}
    result = add_up(TREE, forecasts, NOW_S + 60, 8)["all"]
    assert result.start_s == NOW_S
    assert result.quantiles_w == pytest.approx(3 * sunny(2.0).quantiles_w)


def test_each_scenario_adds_up_around_the_reconciled_means():
    result = add_up(TREE, {"all": sunny(400.0), **dict.fromkeys("abc", sunny(0.0))}, NOW_S, 8)
    assert result["all"].net_w == pytest.approx(300)
    assert result["a"].quantiles_w[1] == pytest.approx(100)
    members_w = sum(result[name].scenarios_w for name in "abc")
    assert result["all"].scenarios_w == pytest.approx(members_w)


@pytest.mark.parametrize("shift_s", [-STEP_S, STEP_S])
def test_a_forecast_that_misses_a_step_is_left_out_with_what_needs_it(shift_s):
    forecasts = {"a": sunny(1.0, NOW_S + shift_s), "b": sunny(2.0), "c": sunny(3.0)}
    assert set(add_up(TREE, forecasts, NOW_S, 8)) == {"house", "b", "c"}


def test_a_meter_with_other_loads_keeps_its_own_scenarios():
    forecasts = {"house": sunny(900.0), **dict.fromkeys("abc", sunny(0.0))}
    result = add_up(TREE, forecasts, NOW_S, 8, other_loads={"house"})
    assert result["all"].scenarios_w == pytest.approx(2 * sunny(450.0).scenarios_w)


def test_past_misses_widen_a_band_until_it_holds_four_in_five():
    narrow = sunny(500.0, steps=2000)
    past_w, later_w = np.random.default_rng(0).normal(500, 150, (2, 2000))
    past_w[::9] = np.nan
    low, _, high = narrow.widened(widening(narrow.misses(past_w))).quantiles_w
    assert np.mean((low < later_w) & (later_w < high)) == pytest.approx(0.8, abs=0.03)
    assert widening(narrow.misses(past_w)[:96]) == 1
    assert widening(narrow.misses(past_w + 1e6)) == 2


def test_the_band_of_few_scenarios_holds_four_in_five():
    draws = np.random.default_rng(0).normal(size=(SCENARIOS + 1, 20_000))
    low, _, high = NetForecast(NOW_S, np.zeros(20_000), draws[1:]).quantiles_w
    assert np.mean((low < draws[0]) & (draws[0] < high)) == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize(
    ("start_s", "scenarios_w"),
    [
        (NOW_S + 1, np.zeros((SCENARIOS, 2))),
        (np.nan, np.zeros((SCENARIOS, 2))),
        (NOW_S, np.zeros((1, 2))),
        (NOW_S, np.full((SCENARIOS, 2), np.inf)),
    ],
)
def test_a_broken_forecast_is_refused(start_s, scenarios_w):
    with pytest.raises(SunsplitError, match="A forecast"):
        NetForecast(start_s, np.zeros(2), scenarios_w)
