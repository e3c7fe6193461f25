import numpy as np
import pytest

from benchmarks.cases import Case, Score, Site
from sunsplit.core.estimator import Estimates
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S, Readings

TARGET = {"nrmse": 3, "energy": 5}


def two_days():
    """A night row and two daylight rows a day. Only the second day is scored."""
    net_w = np.array([200.0, -800, -800, 900, -800, 500])
    site = Site(
        Readings(np.arange(6) * DAY_S / 3, np.full(6, DAY_S / 3), {"net_w": net_w}),
        Place(0, 0),
        "UTC",
    )
    daylight = np.array([False, True, True] * 2)
    return Case(site, 1000.0 * daylight, daylight, daylight & (np.arange(6) >= 3), 2000)


def test_a_row_without_an_estimate_counts_as_zero_and_outside_the_band():
    pv_w = np.array([5, 5, 5, 5, 1000, np.nan])
    estimates = Estimates(pv_w, pv_w, pv_w - 100, pv_w + 100, *[pv_w] * 7)
    assert two_days().score(estimates) == pytest.approx(Score(50 / 2**0.5, -50, 50, 5))


def test_the_template_knows_only_earlier_nights():
    np.testing.assert_array_equal(two_days().template_w(), [np.nan] * 3 + [0, 1000, 0])


@pytest.mark.parametrize(
    ("change", "met"),
    [
        ({}, True),
        ({"nrmse": 3.1}, False),
        ({"energy": -5.1}, False),
        ({"covered": 84}, False),
        ({"covered": 98}, False),
    ],
)
def test_every_part_of_a_target_counts(change, met):
    assert Score(3, 5, 90, 10)._replace(**change).meets(TARGET) == met
