"""The set and the answer to a request, against a search and a simulated inverter."""

import json
import math
from datetime import UTC, datetime
from itertools import pairwise

import numpy as np
import pytest

from sunsplit.core.agent.flexibility import Flexibility, deliverable
from sunsplit.core.agent.setup import AgentSetup
from sunsplit.core.agent.tracking import CELLS, Errors, Grid, Tracking
from tests.support.inverter import any_requests, respond

# At this power factor a watt allows 0.75 var.
SETUP = AgentSetup(5000, 0.8)
FACTORS = (1, 0.999, 0.95, 0.8, 0.5, 0.1)
NOW = datetime(2026, 6, 1, tzinfo=UTC)


def message(low_w, high_w, setup=SETUP, tracking=None):
    return Flexibility.build(
        setup, tracking, low_w, high_w, time=NOW, horizon_s=60, confidence=0.95
    )


def even_errors(low, high, pooled=False):
    return Errors((low,) * CELLS, (high,) * CELLS, (pooled,) * CELLS)


def any_errors(rng):
    low, high = np.sort(rng.integers(-200, 200, (2, CELLS)), axis=0).tolist()
    return Errors(tuple(low), tuple(high), (False,) * CELLS)


def any_bounds(rng):
    return sorted(rng.choice([0, 6000, *rng.uniform(0, 5000, 5)], 2))


def distance_to_path(points, path):
    """Points are complex numbers."""
    corners = [complex(*corner) for corner in path]
    distances = [np.abs(points - corners[0])]
    for start, end in pairwise(corners):
        share = np.clip(((points - start) / (end - start)).real, 0, 1)
        distances.append(np.abs(points - start - share * (end - start)))
    return np.min(distances, axis=0)


@pytest.mark.parametrize("factor", FACTORS)
def test_no_point_of_the_set_is_nearer_than_the_nearest(factor):
    rng = np.random.default_rng(1)
    angles = np.linspace(-1, 1, 101) * np.arccos(factor)
    for _ in range(150):
        flexibility = message(*any_bounds(rng), AgentSetup(5000, factor))
        high_w = flexibility.available_high_w
        rim = np.minimum(5000, high_w / np.cos(angles)) * np.exp(1j * angles)
        points = np.outer(np.linspace(0, 1, 101), rim)
        p_w, q_var = rng.uniform(-2000, 7000), rng.choice([0, *rng.uniform(-6000, 6000, 4)])
        answer = deliverable(flexibility, p_w, q_var)

        near_w, near_var = answer.nearest
        size_va = math.hypot(near_w, near_var)
        assert 0 <= near_w <= high_w
        assert factor * size_va - 1e-6 <= near_w
        assert size_va <= 5000 + 1e-6
        moved_va = math.dist(answer.nearest, (p_w, q_var))
        assert moved_va <= np.abs(points - complex(p_w, q_var)).min() + 1e-6
        assert answer.in_set == (moved_va < 1e-6)
        assert deliverable(flexibility, **answer.to_fields()["nearest"]).in_set


@pytest.mark.parametrize("factor", FACTORS)
def test_the_segments_are_what_an_exact_inverter_gives_as_the_sun_fades(factor):
    rng, setup = np.random.default_rng(2), AgentSetup(5000, factor)
    for p_w, q_var in zip(*any_requests(setup, 150, rng), strict=True):
        flexibility = message(*any_bounds(rng), setup)
        sun_w = np.linspace(flexibility.available_high_w, flexibility.available_low_w, 500)
        ac_w, ac_var = respond(setup, p_w, q_var, sun_w)
        answer = deliverable(flexibility, p_w, q_var)

        assert distance_to_path(ac_w + 1j * ac_var, answer.path).max() < 0.2
        ends = [*answer.path[0], *answer.path[-1]]
        assert ends == pytest.approx([ac_w[0], ac_var[0], ac_w[-1], ac_var[-1]], abs=1e-6)
        ranges = [answer.p_w.low, answer.p_w.high, answer.q_var.low, answer.q_var.high]
        reached = [ac_w.min(), ac_w.max(), ac_var.min(), ac_var.max()]
        assert ranges == pytest.approx(reached, abs=1e-6)


@pytest.mark.parametrize("factor", FACTORS)
def test_the_ranges_are_just_those_of_an_inverter_with_the_worst_errors(factor):
    rng, setup = np.random.default_rng(3), AgentSetup(5000, factor)
    grid = Grid(1000, round(5000 * math.sqrt(1 - factor**2) / 3))
    for p_w, q_var in zip(*any_requests(setup, 30, rng), strict=True):
        p_errors, q_errors = any_errors(rng), any_errors(rng)
        flexibility = message(*any_bounds(rng), setup, Tracking(0.95, grid, p_errors, q_errors))
        low_w, high_w = flexibility.available_low_w, flexibility.available_high_w
        sun_w = np.linspace(low_w, high_w, 2 * round(high_w - low_w) + 1)
        exact = np.transpose(respond(setup, p_w, q_var, sun_w)).tolist()
        cell, cells = grid.cell(p_w, q_var), [grid.cell(*point) for point in exact]
        ac_w, ac_var = np.hstack(
            [
                respond(setup, p_w, q_var, sun_w, p_side[cell], np.take(q_side, cells))
                for p_side, q_side in ((p_errors.low, q_errors.low), (p_errors.high, q_errors.high))
            ]
        )
        answer = deliverable(flexibility, p_w, q_var)

        assert answer.p_w.low - 1e-6 <= ac_w.min() <= ac_w.max() <= answer.p_w.high + 1e-6
        assert answer.q_var.low - 1e-6 <= ac_var.min() <= ac_var.max() <= answer.q_var.high + 1e-6
        if low_w > 0:
            assert [answer.p_w.low, answer.p_w.high] == pytest.approx([ac_w.min(), ac_w.max()])
            reached_var = [ac_var.min(), ac_var.max()]
            assert [answer.q_var.low, answer.q_var.high] == pytest.approx(reached_var, abs=5)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_knee_lies_on_the_power_factor_limit(sign):
    path = deliverable(message(1000, 4000), 3000, sign * 1500).path
    assert np.ravel(path) == pytest.approx([3000, sign * 1500, 2000, sign * 1500, 1000, sign * 750])


@pytest.mark.parametrize(
    ("asked", "reasons", "nearest"),
    [
        ((0, 0), [], (0, 0)),
        ((4000, -3000), [], (4000, -3000)),
        ((-100, 0), ["negative_power"], (0, 0)),
        ((4800, 0), ["above_available"], (4500, 0)),
        ((4400, 3300), ["above_rating"], (4000, 3000)),
        ((0, -1000), ["low_power_factor"], (480, -360)),
        ((8000, 9000), ["above_available", "above_rating", "low_power_factor"], (4000, 3000)),
    ],
)
def test_a_request_is_told_every_limit_that_it_breaks(asked, reasons, nearest):
    answer = deliverable(message(1000, 4500), *asked).to_fields()
    assert (answer["in_set"], answer["reasons"]) == (not reasons, reasons)
    assert tuple(answer["nearest"].values()) == nearest


def test_a_request_beyond_the_inverter_delivers_what_its_nearest_does():
    flexibility = message(1000, 5000)
    outside, inside = deliverable(flexibility, 8000, 6000), deliverable(flexibility, 4000, 3000)
    differences = {"in_set": True, "reasons": []}
    assert outside.to_fields() | differences == inside.to_fields()


def test_a_limit_far_above_the_sun_delivers_the_sun_whatever_the_bias():
    tracking = Tracking(0.95, Grid(1000, 0), even_errors(-90, -50))
    answer = deliverable(message(3000, 3020, AgentSetup(5000), tracking), 5000, 0)
    assert (answer.p_w.low, answer.p_w.high) == (3000, 3020)


@pytest.mark.parametrize("asked", [(0, 0), (2000, -500), (-5, 0)])
def test_nothing_is_delivered_in_the_dark(asked):
    tracking = Tracking(0.95, Grid(1000, 1000), even_errors(-40, -20), even_errors(30, 60))
    answer = deliverable(message(0, 0, tracking=tracking), *asked).to_fields()
    assert [answer[key] for key in ("p_low_w", "p_high_w", "q_low_var", "q_high_var")] == [0] * 4
    assert answer["segments"] == []
    assert "-0.0" not in json.dumps(answer)


@pytest.mark.parametrize(
    ("tables", "bases"),
    [
        ((), ("not_learned", "not_learned")),
        ((even_errors(-1, 1),), ("learned", "not_learned")),
        ((even_errors(-1, 1), even_errors(-1, 1, pooled=True)), ("learned", "pooled")),
    ],
)
def test_the_answer_says_where_its_errors_come_from(tables, bases):
    tracking = Tracking(0.95, Grid(1000, 1000), *tables) if tables else None
    answer = deliverable(message(3000, 4000, tracking=tracking), 2000, 0).to_fields()
    assert (answer["p_tracking"], answer["q_tracking"]) == bases


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf, 1e308])
def test_what_is_no_power_is_refused(bad):
    for asked in ((bad, 0), (0, bad)):
        with pytest.raises(ValueError, match="p_w and q_var must be numbers"):
            deliverable(message(0, 100), *asked)


@pytest.mark.parametrize("bounds", [(math.nan, 1), (1, math.nan), (0, math.inf), (2, 1)])
def test_bounds_that_are_none_are_refused(bounds):
    with pytest.raises(ValueError, match="no bounds of available power"):
        message(*bounds)
