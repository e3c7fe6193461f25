"""The fast solvers reach the optimum of the problems as published."""

from dataclasses import replace

import numpy as np
import pytest

from sunsplit.fitting.method_a import fit_a
from sunsplit.fitting.method_b import fit_b
from sunsplit.fitting.method_c import fit_c
from sunsplit.fitting.samples import daylight_samples
from tests.support.paper_problems import problem_a, problem_b, problem_c
from tests.support.site import simulate


@pytest.fixture(scope="module", params=["home", "gaps", "demand at zero", "feeder", "no pv"])
def samples(request):
    site = simulate(days=4, seed=len(request.param), noise=0.1)
    rows = daylight_samples(site.readings, site.place, 300)
    demand_kw = np.interp(rows.time_s, site.readings.time_s, site.demand_w) / 1000
    return {
        "home": rows,
        "gaps": rows[np.random.default_rng(0).random(len(rows)) > 0.15],
        "demand at zero": replace(rows, balance_kw=rows.balance_kw - 0.5),
        "feeder": replace(rows, balance_kw=40 * rows.balance_kw + 200),
        "no pv": replace(rows, balance_kw=demand_kw),
    }[request.param]


@pytest.mark.parametrize(
    ("fit", "problem", "parameters"),
    [
        (fit_a, problem_a, ()),
        (fit_b, problem_b, (0.1,)),
        (fit_b, problem_b, (5,)),
        (fit_b, problem_b, (100,)),
        (fit_c, problem_c, (2,)),
        (fit_c, problem_c, (12,)),
    ],
)
def test_objective_is_within_a_thousandth_of_cvxpy(samples, fit, problem, parameters):
    alpha = fit(samples, *parameters)
    best, _ = problem(samples, *parameters)
    reached, _ = problem(samples, *parameters, fixed=alpha)
    assert (alpha >= 0).all()
    assert reached == pytest.approx(best, rel=1e-3)
