"""The cheapest start of a load."""

import numpy as np
import pytest

from sunsplit.core.load_start import best_start

TIME_S = 3600.0 * np.arange(4)


def start(net_w, buy=0.3, sell=0.1, duration_s=3600, **window):
    return best_start(
        TIME_S, 3600, np.array(net_w), buy, sell, power_w=1000, duration_s=duration_s, **window
    )


def test_a_run_may_start_within_a_step():
    best = start([0, -500, -1000, 0], duration_s=5400)
    assert (best.start_s, best.cost, best.surplus_percent) == pytest.approx((5400, 0.2, 250 / 3))


def test_a_cheap_hour_beats_surplus_that_sells_well():
    assert start([-1000, 0, 0, 0], np.array([0.3, 0.3, -0.1, 0.3])).start_s == 7200


def test_equal_costs_go_to_surplus_and_then_to_the_first():
    assert start([0, 0, -500, -500], 0.0, 0.0).start_s == 7200


def test_a_sure_surplus_beats_a_larger_mean():
    assert start([[-5000, -900, 0, 0], [0, -900, 0, 0]]).start_s == 3600


def test_the_window_and_unknown_prices_bound_the_run():
    assert start([-1000, 0, 0, 0], earliest_s=100).start_s == 100
    assert start([0, 0, 0, -1000], latest_end_s=12000).start_s == 8400
    assert start([0] * 4, np.array([0.3, 0.2, np.nan, np.nan])).start_s == 3600
    assert start([0] * 4, np.nan) is None
    assert start([0] * 4, duration_s=14401) is None
    with pytest.raises(ValueError, match="above zero"):
        start([0] * 4, duration_s=0)
