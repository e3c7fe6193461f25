"""Learning the error in following setpoints from 1-minute means."""

import numpy as np
import pytest

from sunsplit.agent import learn_tracking
from sunsplit.core.agent.setup import AgentSetup
from sunsplit.core.agent.tracking import CELLS, Tracking
from sunsplit.core.document import Fields
from sunsplit.core.readings import Readings
from sunsplit.errors import NotEnoughDataError
from tests.support import inverter
from tests.support.hostile import spoiled, unevenly_timed
from tests.support.inverter import minutes_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

FULL, LIMIT_ONLY = AgentSetup(5000, 0.8), AgentSetup(5000)


def learn(readings, setup=LIMIT_ONLY, sun_w=6000.0, confidence=0.95):
    return learn_tracking(setup, readings, np.broadcast_to(sun_w, len(readings)), confidence)


def bounds(tracking, p_w):
    cell, errors = tracking.grid.cell(p_w, 0), tracking.p_error_w
    return errors.low[cell], errors.high[cell], errors.pooled[cell]


def history(setup, days, rng):
    sun_w = inverter.sunlight_w(setup, days, rng)
    requests = inverter.changing_requests(setup, len(sun_w), rng)
    return inverter.record(setup, *requests, sun_w, rng), sun_w.mean(axis=1)


@pytest.mark.parametrize("setup", [FULL, LIMIT_ONLY])
@pytest.mark.parametrize("confidence", [0.8, 0.95])
def test_later_errors_lie_in_the_rectangle_as_often_as_promised(setup, confidence):
    rng = np.random.default_rng(0)
    readings, sun_w = history(setup, 30, rng)
    tracking = learn(readings, setup, sun_w, confidence)
    # The sun seldom leaves room above the highest requests.
    requests = 0.8 * np.array(inverter.any_requests(setup, 5000, rng))
    cells = [tracking.grid.cell(*request) for request in requests.T]
    drawn = inverter.errors(setup, *np.repeat(requests[..., None], inverter.STEPS, axis=2), rng)
    inside = [
        (np.take(table.low, cells) <= error) & (error <= np.take(table.high, cells))
        for table, error in zip(
            (tracking.p_error_w, tracking.q_error_var), np.mean(drawn, axis=2), strict=True
        )
        if table
    ]
    assert len(inside) == (2 if setup is FULL else 1)
    assert np.all(inside, axis=0).mean() == pytest.approx(confidence, abs=0.03)


def test_an_error_is_delivered_minus_requested_and_thin_cells_are_pooled():
    p_w = np.repeat([500, 2500, 4500], [200, 200, 20])
    tracking = learn(minutes_of(setpoint_w=p_w, ac_w=p_w + np.where(p_w == 500, 10, -40)))
    assert bounds(tracking, 500) == (10, 10, False)
    assert bounds(tracking, 2500) == (-40, -40, False)
    assert bounds(tracking, 1500) == bounds(tracking, 4500) == (-40, 10, True)


def test_a_request_that_the_sun_could_not_meet_is_no_error():
    sun_w = np.repeat([4000, 1000, np.nan, 4000], 100)
    ac_w = np.where(sun_w > 3000, 2980, 1000)
    # The cloud came within the last bright minute.
    ac_w[99] = 2700
    readings = minutes_of(setpoint_w=np.full(400, 3000), ac_w=ac_w)
    assert bounds(learn(readings, sun_w=sun_w, confidence=0.975), 3000) == (-20, -20, False)


def test_minutes_in_which_the_request_changed_are_left_out(monkeypatch):
    monkeypatch.setattr(inverter, "errors", lambda *_: (0, 0))
    rng = np.random.default_rng(0)
    p_w, q_var = inverter.changing_requests(FULL, 3000, rng)
    readings = inverter.record(FULL, p_w, q_var, np.full_like(p_w, 6000), rng)
    assert np.quantile(readings.columns["ac_w"] - readings.columns["setpoint_w"], 0.975) > 100
    tracking = learn(readings, FULL)
    for table in (tracking.p_error_w, tracking.q_error_var):
        assert np.abs([table.low, table.high]).max() <= 3


def test_a_request_that_stood_for_weeks_does_not_drown_the_others():
    p_w = np.repeat([3000, 3800, 500], [40_000, 100, 100])
    error_w = np.repeat([0, -70, 30], [40_000, 100, 100])
    tracking = learn(minutes_of(setpoint_w=p_w, ac_w=p_w + error_w))
    assert bounds(tracking, 3800) == (-70, 0, False)
    assert bounds(tracking, 1500) == (-70, 30, True)


@pytest.mark.parametrize(
    ("columns", "q_error_var"),
    [
        ({}, None),
        ({"setpoint_var": 500}, None),
        ({"setpoint_var": np.nan, "ac_var": np.nan}, None),
        ({"ac_var": np.repeat([25, np.nan], [10, 290])}, None),
        ({"ac_var": 25}, 25),
        ({"setpoint_var": -500, "ac_var": -480}, 20),
    ],
)
def test_the_error_of_q_is_learned_only_where_q_is_read(columns, q_error_var):
    tracking = learn(minutes_of(setpoint_w=np.full(300, 2000), ac_w=1990, **columns), FULL)
    assert set(tracking.p_error_w.low) == {-10}
    assert (tracking.q_error_var and tracking.q_error_var.high[0]) == q_error_var


@pytest.mark.parametrize(
    ("columns", "sun_w", "told"),
    [
        ({"setpoint_w": np.full(500, 5000)}, 5000, "500 minutes have .* in 498, .* back in 0"),
        ({"setpoint_w": np.tile([1000, 2000], 250)}, 6000, "was steady in 0"),
        ({"setpoint_w": np.full(500, np.nan)}, 6000, " 0 minutes have"),
        ({"setpoint_w": np.full(500, 5500)}, 9000, "back in 0"),
        ({"setpoint_w": np.full(500, 1000), "setpoint_var": 900}, 6000, "back in 0"),
        ({"setpoint_w": np.full(50, 1000)}, 6000, "takes 80 minutes"),
        ({"setpoint_w": np.zeros(1)}, 6000, "back in 0"),
        ({"setpoint_w": np.zeros(0)}, 6000, "back in 0"),
    ],
)
def test_a_history_that_teaches_nothing_is_told_why(columns, sun_w, told):
    with pytest.raises(NotEnoughDataError, match=told):
        learn(minutes_of(ac_w=1000, **columns), FULL, sun_w)


@pytest.mark.parametrize(("step_s", "duration_s"), [(3600, 3600.0), (120, 60.0)])
def test_long_means_and_rows_without_neighbours_are_left_out(step_s, duration_s):
    columns = minutes_of(setpoint_w=np.full(500, 1000), ac_w=990).columns
    with pytest.raises(NotEnoughDataError):
        learn(Readings(step_s * np.arange(500.0), np.full(500, duration_s), columns))


def test_ruined_readings_give_a_readable_table_or_a_refusal():
    readings, sun_w = history(FULL, 3, np.random.default_rng(0))
    learned = 0
    for seed in range(40):
        ruined = spoiled(unevenly_timed(readings, seed) if seed % 4 == 0 else readings, seed)
        try:
            tracking = learn(ruined, FULL, sun_w)
        except NotEnoughDataError:
            continue
        learned += 1
        assert len(tracking.p_error_w.low) == CELLS
        assert Tracking.read(Fields(tracking.to_fields(), "tracking")) == tracking
    assert learned > 20
