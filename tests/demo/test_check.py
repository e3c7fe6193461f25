from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.demo.check import Sample, judge
from sunsplit.demo.nowcast_check import Ahead, judge_next_minutes
from sunsplit.demo.plan_check import Following, judge_following
from sunsplit.demo.simulation.home import TRUE_DEMAND, TRUE_PV, Home

NOW_S = datetime(2026, 5, 4, 9, tzinfo=UTC).timestamp()
HOME = Home.in_sunshine_at(NOW_S)


def samples(pv=1.0, demand=1.0, capacity=1.0):
    time_s = NOW_S + np.arange(0, 50, 10.0)
    truth = HOME.at(time_s - 6)
    rows = zip(time_s, pv * truth[TRUE_PV], demand * truth[TRUE_DEMAND], strict=True)
    return [Sample(*row, capacity * HOME.total_kwp) for row in rows]


def test_sensors_close_to_the_truth_pass(capsys):
    assert judge(HOME, samples(pv=1.04, capacity=0.95))
    assert capsys.readouterr().out.count(": ok") == 3


@pytest.mark.parametrize(
    ("fault", "line"),
    [
        ({"pv": 0.88}, "PV"),
        ({"pv": 1.12}, "PV"),
        ({"pv": np.nan}, "PV"),
        ({"demand": 5}, "Demand"),
        ({"capacity": 1.25}, "Capacity"),
    ],
)
def test_each_wrong_sensor_fails(fault, line, capsys):
    assert not judge(HOME, samples(**fault))
    lines = capsys.readouterr().out.splitlines()
    assert [each.split()[0] for each in lines if "TOO LARGE" in each] == [line]


@pytest.mark.parametrize(
    ("change", "passes"),
    [
        ({}, True),
        ({"battery_w": -100}, False),
        ({"battery_w": -1000}, False),
        ({"battery_w": 0, "lowest_w": 0}, False),
        ({"tomorrow_kwh": 0}, False),
    ],
)
def test_only_a_battery_that_charges_as_asked_passes(change, passes):
    seen = replace(Following(NOW_S, 20, 40, -300, 0, battery_w=-300), **change)
    assert judge_following(HOME, seen) is passes


@pytest.mark.parametrize(
    ("low", "high", "firm", "passes"),
    [
        (0.7, 1.2, 0.2, True),
        (1.3, 1.5, 0.2, False),
        (0.2, 0.7, 0.2, False),
        (1, 1, 0.2, False),
        (0.7, 1.2, 1.2, False),
    ],
)
def test_only_bounds_around_pv_and_a_surplus_that_is_there_pass(low, high, firm, passes):
    pv_w = HOME.at(np.array([NOW_S]))[TRUE_PV].item()
    seen = Ahead(NOW_S, {1: (0.9 * pv_w, 1.1 * pv_w), 5: (low * pv_w, high * pv_w)}, firm * pv_w)
    assert judge_next_minutes(HOME, seen) is passes
