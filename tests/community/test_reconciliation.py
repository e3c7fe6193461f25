"""Forecasts that add up, against the textbook's formula."""

import numpy as np
import pytest

from sunsplit.community.covariance import Covariance
from sunsplit.community.hierarchy import Group
from sunsplit.community.reconciliation import by_admm, central, reconcile
from sunsplit.errors import SunsplitError

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

PAIR = Group("all", ("a", "b"))
TOWN = Group("town", ("a",), (Group("street", ("b", "c"), (Group("house", ("d", "e")),)),))
LARGE = Group(
    "all", (), tuple(Group(f"g{g}", tuple(f"{g}-{m}" for m in range(20))) for g in range(10))
)


def watts(**values):
    return {name: np.array([float(value)]) for name, value in values.items()}


def draw(tree, seed, steps=400):
    """Forecasts that disagree, and past errors with weather in common."""
    rng, sums = np.random.default_rng(seed), tree.summing_matrix()
    nodes, members = sums.shape
    own = rng.normal(size=(members, steps)) + rng.normal(size=steps)
    errors = sums @ (own * rng.uniform(50, 900, (members, 1))) + rng.normal(0, 200, (nodes, steps))
    base = sums @ rng.normal(0, 2000, (members, 8)) + rng.normal(0, 500, (nodes, 8))
    return (dict(zip(tree.nodes, each, strict=True)) for each in (base, errors))


def table(forecasts):
    return np.array(list(forecasts.values()))


def test_the_summing_matrix_is_the_thesis_own():
    tree = Group("all", (), (Group("x", ("a", "b")), Group("y", ("c", "d"))))
    assert tree.nodes == ("all", "x", "y", "a", "b", "c", "d")
    assert tree.summing_matrix().tolist() == [
        [1] * 4,
        [1, 1, 0, 0],
        [0, 0, 1, 1],
        *np.eye(4).tolist(),
    ]


@pytest.mark.parametrize("inner", [Group("x", ("a",)), Group("a"), Group("all")])
def test_a_name_stands_once_in_a_tree(inner):
    with pytest.raises(SunsplitError, match="more than once"):
        Group("all", ("a",), (inner,))


@pytest.mark.parametrize("solver", [central, by_admm])
def test_least_squares_shares_a_mismatch_equally(solver):
    result = reconcile(PAIR, watts(all=600, a=100, b=200), solver=solver)
    assert table(result).ravel() == pytest.approx([500, 200, 300], abs=0.01)


def test_min_t_is_generalised_least_squares_with_the_shrunk_covariance():
    base, errors = draw(TOWN, 0, steps=100)
    past, sums = table(errors), TOWN.summing_matrix()
    steps, apart = past.shape[1], ~np.eye(len(past), dtype=bool)
    sample = past @ past.T / steps
    standard = past / np.sqrt(np.diag(sample))[:, None]
    products = (standard[:, None] * standard)[apart]
    theta = products.var(axis=1, ddof=1).sum() / steps / np.sum(products.mean(axis=1) ** 2)
    assert 0.01 < theta < 1
    weights = np.linalg.inv(np.where(apart, (1 - theta) * sample, sample))
    members = np.linalg.solve(sums.T @ weights @ sums, sums.T @ weights @ table(base))
    np.testing.assert_allclose(table(reconcile(TOWN, base, errors)), sums @ members)


@pytest.mark.parametrize("tree", [PAIR, TOWN, LARGE], ids=["pair", "town", "large"])
@pytest.mark.parametrize("seed", range(6))
def test_admm_equals_central(tree, seed):
    base, errors = draw(tree, seed)
    if seed % 2:
        del base[tree.nodes[seed // 2]], errors[tree.nodes[-1]]
    for past in (None, errors):
        one, other = (reconcile(tree, base, past, solver=each) for each in (central, by_admm))
        np.testing.assert_allclose(table(other), table(one), atol=0.05)


def test_min_t_leaves_a_forecast_that_never_erred():
    rng = np.random.default_rng(0)
    errors = {"all": rng.normal(0, 300, 200), "a": np.zeros(200), "b": rng.normal(0, 300, 200)}
    assert reconcile(PAIR, watts(all=600, a=100, b=200), errors)["a"] == pytest.approx(100, abs=0.1)


def test_a_new_member_is_taken_to_err_as_the_others_do():
    errors = {"a": np.full(200, 30.0), "b": np.r_[np.full(195, np.nan), np.ones(5)]}
    covariance = Covariance.shrunk({"all": 2, "a": 1, "b": 1}, errors)
    assert covariance.own == pytest.approx([1800, 900, 900])


def test_groups_without_forecasts_are_sums():
    result = reconcile(TOWN, watts(a=1, b=2, c=3, d=4, e=5, departed=99))
    assert result == watts(town=15, street=14, house=9, a=1, b=2, c=3, d=4, e=5)


def test_a_silent_member_is_not_counted_as_zero():
    assert reconcile(PAIR, watts(a=100)) == watts(a=100)
    assert reconcile(PAIR, watts(all=600, a=100)) == watts(all=600, a=100)
    assert reconcile(PAIR, {}) == {}


def test_a_meter_stands_in_for_a_silent_member_below_it():
    result = reconcile(TOWN, watts(house=9, a=1, b=2, c=3, d=4))
    assert result == watts(town=15, street=14, house=9, a=1, b=2, c=3, d=4)


def test_other_loads_at_a_meter_are_not_spread_over_the_members():
    base = watts(town=1020, street=1014, a=3, b=2, c=3, d=4, e=5)
    result = reconcile(TOWN, base, other_loads={"street"})
    assert table(result).ravel() == pytest.approx([1019, 1015, 9, 4, 2, 3, 4, 5])


@pytest.mark.parametrize("bad", [np.array([np.nan]), np.ones(2), np.ones((1, 1))])
def test_a_broken_forecast_is_named(bad):
    with pytest.raises(SunsplitError, match="'b'"):
        reconcile(PAIR, {**watts(all=600, a=100), "b": bad})


def test_past_errors_must_line_up():
    with pytest.raises(SunsplitError, match="same steps"):
        reconcile(PAIR, watts(all=600, a=100, b=200), {"a": np.ones(100), "b": np.ones(101)})
