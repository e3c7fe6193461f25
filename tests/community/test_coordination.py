"""Coordinated batteries, against the central optimum. The homes are simulated."""

import numpy as np
import pytest

from sunsplit.community.coordinator import Coordinator
from sunsplit.community.hierarchy import Group
from sunsplit.community.member import Member
from sunsplit.community.network import Voltage
from sunsplit.community.rounds import coordinate
from sunsplit.community.signals import Answer, Offer, Signal
from sunsplit.control import Battery, Limits, Prices
from sunsplit.errors import SunsplitError
from tests.support.central_plan import central_cost, cost_of

IDS = tuple("abcdef")
TOWN = Group("town", ("a",), (Group("street", ("b", "c"), (Group("house", ("d", "e", "f")),)),))
BATTERY = Battery(8000, 3000)
BATTERIES = [BATTERY, None, BATTERY, BATTERY, None, Battery(4000, 2000, 80)]
STEP_S = np.full(12, 7200.0)
PRICES = Prices(np.array([0.2] * 8 + [0.5] * 3 + [0.2]), 0.05, stored=0.15)
DROPS = np.array([0.3, 0.5, 0.6, 0.9, 1.0, 1.2])


def homes(seed=0):
    random = np.random.default_rng(seed)
    sun = np.sin(np.linspace(-1.5, 4.5, 12)).clip(0)
    return random.uniform(400, 1600, (6, 12)) - np.outer([0, 4000, 0, 2500, 4000, 1500], sun)


def members_of(net_w, prices=PRICES):
    parts = zip(IDS, BATTERIES, net_w, strict=True)
    return {name: Member(battery, 20, row, STEP_S, prices) for name, battery, row in parts}


def run(net_w, prices=PRICES, *limits, **options):
    members = members_of(net_w, prices)
    outcome = coordinate(Coordinator(TOWN, STEP_S, prices, *limits, **options), members)
    plans = [member.plan(outcome.is_agreed) for member in members.values()]
    cost, grid_kw = cost_of(plans, BATTERIES, 20, net_w, 2, prices)
    np.testing.assert_allclose(1000 * grid_kw, [outcome.grid_w[name] for name in IDS], atol=0.01)
    for plan, battery in zip(plans, BATTERIES, strict=True):
        if battery:
            # Charging and discharging at once would lose more than the power accounts for.
            drop_wh = -np.diff(plan.soc_percent, prepend=20) * battery.capacity_wh / 100
            kept = np.where(drop_wh > 0, battery.efficiency, 1 / battery.efficiency)
            np.testing.assert_allclose(plan.battery_w, drop_wh * kept / 2, atol=0.1)
            assert plan.lowest_w - 0.1 <= plan.battery_w[0] <= plan.highest_w + 0.1
    return outcome, cost, grid_kw


@pytest.mark.parametrize("seed", range(3))
def test_the_bill_is_the_central_optimum(seed):
    net_w = homes(seed)
    outcome, cost, _ = run(net_w)
    assert outcome.is_agreed
    assert cost == pytest.approx(central_cost(BATTERIES, 20, net_w, 2, PRICES), rel=0.01)
    assert run(net_w, most_rounds=1)[1] > 1.1 * cost


@pytest.mark.parametrize("seed", range(3))
def test_nested_limits_and_a_voltage_are_kept(seed):
    net_w = homes(seed)
    limits = {"town": Limits(6000), "house": Limits(3000, 3000)}
    voltage = Voltage("end", dict(zip(IDS, DROPS, strict=True)), 230, 225.5, 234)
    rows = [(np.ones(6), -1e3, 6), (np.repeat([0, 1], 3), -3, 3), (DROPS, -4, 4.5)]
    outcome, cost, grid_kw = run(net_w, PRICES, limits, [voltage])
    assert (outcome.is_agreed, outcome.warnings) == (True, ())
    assert cost == pytest.approx(central_cost(BATTERIES, 20, net_w, 2, PRICES, rows), rel=0.01)
    free_kw = run(net_w)[2]
    for weights, low, high in rows:
        assert low - 0.002 <= (weights @ grid_kw).min()
        assert (weights @ grid_kw).max() <= high + 0.002 < (weights @ free_kw).max()


@pytest.mark.parametrize("limit", [Limits(import_w=500), Limits(export_w=0)])
def test_a_limit_out_of_reach_is_named(limit):
    net_w = homes() - 700
    outcome, *_ = run(net_w if limit.export_w == 0 else homes(), PRICES, {"house": limit})
    assert outcome.is_agreed
    assert "pass the power limit of house" in outcome.warnings[0]


@pytest.mark.parametrize("sell", [-0.3, 0.08])
def test_odd_prices(sell):
    prices = Prices(np.array([0.2] * 4 + [-0.1] * 4 + [0.4] * 4), sell, stored=0.1)
    outcome, cost, _ = run(homes(), prices)
    assert outcome.is_agreed
    assert cost < run(homes(), prices, most_rounds=1)[1]


@pytest.mark.parametrize("bad", [None, np.full(12, np.nan), np.zeros(3), np.full(12, 1e300)])
def test_all_fall_back_when_one_drops_out(bad):
    members, coordinator = members_of(homes()), Coordinator(TOWN, STEP_S, PRICES)
    coordinator.advance({name: members[name].respond(s) for name, s in coordinator.signals.items()})
    assert set(coordinator.signals) == set("acdf")
    answers = {name: members[name].respond(coordinator.signals[name]) for name in "acf"}
    outcome = coordinator.advance(answers | ({} if bad is None else {"d": Answer(bad, True)}))
    assert (outcome.is_agreed, outcome.silent, coordinator.signals) == (False, ("d",), {})
    assert members["a"].plan(outcome.is_agreed) is members["a"].own_plan


@pytest.mark.parametrize("drop", [0.1, 0.3, 0.5])
def test_a_voltage_is_kept_by_a_battery_that_moves_it_little(drop):
    net_w, prices = np.tile([500.0, 1000.0], (12, 1)).T, Prices(PRICES.buy, 0.05, stored=0.3)
    members = {
        "near": Member(Battery(20_000, 5000), 20, net_w[0], STEP_S, prices),
        "far": Member(None, 20, net_w[1], STEP_S, prices),
    }
    voltage = Voltage("end", {"near": drop, "far": 1.0}, 230, 229 - drop, 240)
    parent = Coordinator(Group("pair", tuple(members)), STEP_S, prices, voltages=[voltage])
    outcome = coordinate(parent, members)
    assert (outcome.is_agreed, outcome.warnings) == (True, ())
    assert members["near"].own_plan.battery_w.min() < -1000
    assert outcome.grid_w["near"].max() == pytest.approx(1000, abs=50)


def test_time_runs_out():
    coordinator = Coordinator(TOWN, STEP_S, PRICES, time_limit_s=25)
    outcome = coordinate(coordinator, members_of(homes()), iter(range(10, 99, 10)).__next__)
    assert (outcome.is_agreed, outcome.rounds) == (False, 3)
    assert "in 25 s" in outcome.warnings[0]


def test_many_blocks_near_their_limits_agree_in_few_rounds():
    """Each block's limit is just within or just beyond its batteries' reach."""
    random, sun = np.random.default_rng(3), np.sin(np.linspace(-1.5, 4.5, 12)).clip(0)
    net_w = random.uniform(300, 900, (24, 12)) - np.outer(random.uniform(3000, 6000, 24), sun)
    ids = tuple(map(str, range(24)))
    blocks = tuple(Group(f"block {n}", ids[n : n + 3]) for n in range(0, 24, 3))
    limits = {block.name: Limits(9000, 7500) for block in blocks} | {"all": Limits(60_000, 57_000)}
    members = {key: Member(BATTERY, 20, net_w[int(key)], STEP_S, PRICES) for key in ids}
    outcome = coordinate(Coordinator(Group("all", (), blocks), STEP_S, PRICES, limits), members)
    assert outcome.is_agreed
    assert 0 < len(outcome.warnings) < len(limits)
    assert outcome.rounds <= 45


def test_a_warm_start_saves_rounds():
    cold, cost, _ = run(homes())
    warm, warm_cost, _ = run(homes(), warm_start=cold.warm_start.after(900))
    assert warm.rounds < cold.rounds / 2
    assert warm_cost == pytest.approx(cost, rel=0.01)


def test_a_battery_serves_a_neighbour_within_its_own_limit():
    prices = Prices(0.3, 0.05, stored=0.1)
    members = {
        "store": Member(
            Battery(50_000, 3000), 100, np.zeros(96), 900, prices, Limits(export_w=700)
        ),
        "shop": Member(None, 0, np.full(96, 1000), 900, prices),
    }
    coordinator = Coordinator(Group("pair", tuple(members)), np.full(96, 900), prices)
    plan = members["store"].plan(coordinate(coordinator, members).is_agreed)
    np.testing.assert_allclose(plan.battery_w, np.full(96, 700), atol=1)
    assert (plan.lowest_w, plan.highest_w) == pytest.approx((700, 3000), abs=1)


def test_unusable_terms_are_refused():
    with pytest.raises(SunsplitError, match="'lane'"):
        Coordinator(TOWN, STEP_S, PRICES, {"lane": Limits(1)})
    with pytest.raises(SunsplitError, match="must cover"):
        members_of(homes())["a"].respond(Signal(np.full(13, 7200.0)))
    with pytest.raises(SunsplitError, match="above zero"):
        Signal(STEP_S, Offer(*np.zeros((3, 12))))
