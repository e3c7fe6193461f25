"""Plans against values worked out on paper, and against a search of all plans."""

import itertools

import numpy as np
import pytest

from sunsplit.control import Battery, Limits, Prices, plan_battery
from sunsplit.control.steps import growing_starts
from sunsplit.control.tree import Tree
from sunsplit.errors import SunsplitError

IDEAL = Battery(2000, 1000, 100)
LOSSY = Battery(1000, 2000, 64)
FLAT = Prices(0.3, 0.1, stored=0)


def hourly(battery, percent, net_w, prices=FLAT, **limits):
    return plan_battery(battery, percent, np.array(net_w), 3600, prices, Limits(**limits))


def test_surplus_is_stored_with_its_losses():
    plan = hourly(LOSSY, 0, [-1000, 1000])
    assert plan.battery_w == pytest.approx([-1000, 640])
    assert plan.soc_percent == pytest.approx([80, 0], abs=1e-6)
    assert plan.saving == pytest.approx(0.64 * 0.3 - 0.1)
    assert plan.warnings == ()


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_beats_it_at_any_prices(seed):
    rng = np.random.default_rng(seed)
    net_w, (buy, sell) = rng.normal(0, 800, 4), rng.normal(0, 0.2, (2, 4))

    def bill(battery_w):
        grid_w = net_w - battery_w
        return (grid_w * np.where(grid_w > 0, buy, sell)).sum(axis=-1) / 1000

    def power_w(percent):
        drop_wh = -10 * np.diff(percent, prepend=50)
        return np.where(drop_wh > 0, 0.8 * drop_wh, drop_wh / 0.8)

    plan = hourly(LOSSY, 50, net_w, Prices(buy, sell, stored=0))
    others = np.array(list(itertools.product(range(0, 101, 10), repeat=4)))
    assert plan.battery_w == pytest.approx(power_w(plan.soc_percent), abs=0.01)
    assert bill(plan.battery_w) <= bill(power_w(others)).min() + 1e-3
    assert plan.saving == pytest.approx(bill(0) - bill(plan.battery_w))


def test_stored_energy_is_neither_dumped_nor_bought_at_the_end():
    plan = hourly(IDEAL, 50, [0, 0], Prices(0.3, 0.1))
    assert plan.soc_percent == pytest.approx([50, 50])
    assert plan.saving == pytest.approx(0)


def test_of_equal_plans_it_stores_surplus_first_and_buys_last():
    prices = Prices(np.array([0.2, 0.2, 0.5]), 0.1, stored=0)
    assert hourly(IDEAL, 0, [0, 0, 500], prices).battery_w == pytest.approx([0, -500, 500])
    assert hourly(IDEAL, 0, [-500, -500, 500], prices).battery_w == pytest.approx([-500, 0, 500])


def test_the_reserve_is_kept_and_refilled():
    battery = Battery(2000, 500, 100, reserve_percent=50)
    assert hourly(battery, 60, [900, 900]).soc_percent == pytest.approx([50, 50])
    plan = hourly(battery, 10, [900] * 3)
    assert plan.soc_percent == pytest.approx([35, 50, 50])
    assert "below its reserve" in plan.warnings[0]


def test_a_short_peak_late_in_the_day_keeps_the_limit():
    net_w = np.zeros(96)
    net_w[90] = 2800
    plan = plan_battery(IDEAL, 0, net_w, 900, FLAT, Limits(import_w=2000))
    assert (net_w - plan.battery_w).max() == pytest.approx(2000)
    assert plan.warnings == ()


@pytest.mark.parametrize(("side", "sign"), [("import", 1), ("export", -1)])
def test_a_limit_out_of_reach_is_approached_and_named(side, sign):
    plan = hourly(IDEAL, 50, [sign * 3000] * 2, **{f"{side}_w": 1000})
    assert plan.battery_w == pytest.approx([sign * 500] * 2)
    assert f"{side} limit of 1000 W: {side} may reach 2500 W" in plan.warnings[0]


def test_an_export_limit_burns_no_energy():
    plan = hourly(LOSSY, 100, [400, -3000, -3000], export_w=0)
    assert plan.battery_w == pytest.approx([400, -312.5, -312.5])


@pytest.mark.parametrize(("paid_w", "peak_w"), [(0, 1000), (1500, 1500)])
def test_a_peak_is_shaved_down_to_what_is_paid(paid_w, peak_w):
    prices = Prices(np.array([0.31, 0.3]), 0, peak_per_kw=5, paid_peak_w=paid_w)
    plan = hourly(IDEAL, 0, [0, 2000], prices)
    assert 2000 - plan.battery_w[1] == pytest.approx(peak_w)


def test_a_tree_hedges_where_the_mean_does_not():
    scenarios = np.array([[0, 1000], [0, -1000]])
    prices = Prices(np.array([0.1, 0.5]), 0, stored=0)
    assert hourly(IDEAL, 0, scenarios.mean(axis=0), prices).battery_w[0] == pytest.approx(0)
    plan = hourly(IDEAL, 0, scenarios, prices)
    assert (plan.battery_w[0], plan.saving) == pytest.approx((-1000, 0.15))


def test_a_tree_keeps_the_mean_and_the_probability():
    net_kw = np.random.default_rng(0).normal(size=(30, 12))
    tree = Tree.of(net_kw, np.ones(12))
    assert np.bincount(tree.step).tolist() == [1, 3, 5, 7, 9] + [10] * 7
    assert tree.expected(tree.net_kw) == pytest.approx(net_kw.mean(axis=0))
    children = np.bincount(tree.parent[1:], tree.probability[1:])
    assert children == pytest.approx(tree.probability[:-10])


def test_growing_steps_start_short_and_meet_a_jump_in_price():
    buy = np.where(np.arange(96) < 90, 0.2, 0.5)
    starts = growing_starts(buy, 0 * buy)
    assert starts[1] == 1
    assert 90 in starts
    assert len(starts) <= 21
    plan = plan_battery(IDEAL, 0, np.full(96, 1000), 900, Prices(buy, 0))
    assert plan.battery_w[90:] == pytest.approx([1000] * 6)
    assert plan.soc_percent == pytest.approx(-np.cumsum(plan.battery_w) / 80, abs=1e-6)


def test_energy_kept_for_a_dear_hour_may_not_be_spent_before():
    plan = hourly(IDEAL, 50, [500, 1000], Prices(np.array([0.3, 0.5]), 0.1, stored=0))
    assert (plan.lowest_w, plan.highest_w) == pytest.approx((-1000, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Battery(0, 1000), "capacity"),
        (lambda: Battery(1000, 1000, 0.9), "round-trip"),
        (lambda: Limits(-1), "grid limit"),
        (lambda: hourly(IDEAL, np.nan, [0]), "state of charge"),
        (lambda: hourly(IDEAL, 0, [np.nan]), "net power"),
        (lambda: hourly(IDEAL, 0, [0], Prices(np.ones(2), 0)), "buying price"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(SunsplitError, match=message):
        call()
