"""Sharing a bill: the rule, the cap, the cents and the statement."""

import csv
import io

import numpy as np
import pytest

from custom_components.sunsplit.core.settlement import (
    Account,
    bills,
    capped_costs,
    settle,
    shared_power_w,
    uncovered_cost,
)
from custom_components.sunsplit.core.statement import statement_csv


def test_the_surplus_goes_by_the_size_of_net_power():
    # 2 kWh are shared, which saves 0.40.
    accounts = settle({"a": 3000, "b": -2000, "c": 3000, "d": 0}, 3600, 0.3, 0.1)
    assert bills(accounts) == {"a": (90, 75), "b": (-20, -30), "c": (90, 75), "d": (0, 0)}
    assert [each.received_wh for each in accounts.values()] == [1000, 0, 1000, 0]
    assert accounts["b"].given_wh == 2000
    assert shared_power_w(np.array([3000, -2000, np.nan])) == 2000


def test_a_gap_is_named_and_takes_no_part():
    net_w = {"a": np.array([1000, 1000]), "b": np.array([np.nan, -1000])}
    accounts = settle(net_w, 3600, 0.3, 0.1)
    assert [each.missing_s for each in accounts.values()] == [0, 3600]
    assert bills(accounts) == {"a": (60, 50), "b": (-10, -20)}


def test_the_cap_repays_a_battery_that_served_the_others():
    # Alone, b would have kept its 1 kWh for the second hour. The rule gives it only half back.
    net_w = {"a": np.array([2000, 0]), "b": np.array([-1000, 1000])}
    accounts = settle(net_w, 3600, np.array([0.5, 0.3]), 0.05, {"b": np.zeros(2)})
    assert accounts["b"].cost_by_rule == pytest.approx(0.1)
    assert capped_costs(accounts) == pytest.approx({"a": 0.8, "b": 0})


def test_selling_above_buying_leaves_each_as_alone():
    accounts = settle({"a": 1000, "b": -1000}, 3600, 0.1, 0.3)
    assert bills(accounts) == {"a": (10, 10), "b": (-30, -30)}
    assert uncovered_cost(accounts) == pytest.approx(0.2)


def test_rounding_may_lift_a_cost_alone():
    accounts = dict.fromkeys("abc", Account(0.104, 0.104))
    assert bills(accounts) == {"a": (11, 11), "b": (10, 10), "c": (10, 10)}
    assert bills(settle({}, 900, 0.3, 0.1)) == {}


@pytest.mark.parametrize("seed", range(40))
def test_bills_add_up_and_nobody_loses(seed):
    random = np.random.default_rng(seed)
    net_w = random.normal(random.normal(0, 2000), 1000, (random.integers(1, 30), 6))
    buy, sell = random.normal(0.2, 0.2, 6), random.normal(0.05, 0.1, 6)
    accounts = {}
    for step in range(6):
        powers = {str(name): row[step] for name, row in enumerate(net_w)}
        for name, account in settle(powers, 900, buy[step], sell[step]).items():
            accounts[name] = accounts.get(name, Account()) + account

    def cents(power_w):
        return (np.where(power_w > 0, buy, sell) * power_w).sum(axis=-1) / 40

    alone, together = np.array(list(bills(accounts).values())).T
    assert together.sum() == round(min(cents(net_w.sum(axis=0)), cents(net_w).sum()))
    assert (together <= alone).all()
    assert np.abs(alone - cents(net_w)).max() < 1
    assert np.abs(together - 100 * np.array(list(capped_costs(accounts).values()))).max() < 1


@pytest.mark.parametrize("terms", [(900, np.nan, 0), (900, 0, np.inf), (-1, 0, 0)])
def test_unusable_terms_are_refused(terms):
    with pytest.raises(ValueError, match="interval"):
        settle({"a": 1}, *terms)


def test_names_stay_text():
    risky = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "\tx", "\uff1dA1", "007", "3/4", "May 5"]
    plain = ["Müller", 'a,"b";=c', "Flat 3", "two\nlines"]
    accounts = settle(dict.fromkeys(risky + plain, 1000), 3600, 0.3, 0.1)
    rows = list(csv.reader(io.StringIO(statement_csv({"2026-06": accounts}))))
    assert [row[0] for row in rows[1:]] == [f"'{name}" for name in risky] + plain


def test_a_statement_of_one_member():
    accounts = settle({"a": np.array([1000, 0]), "b": np.array([-1000, np.nan])}, 3600, 0.3, 0.1)
    assert statement_csv({"2026-06": accounts}, "b").splitlines()[1:] == [
        "b,2026-06,-0.10,-0.20,0.10,0.000,1.000,0.000,1.000,1.00"
    ]
