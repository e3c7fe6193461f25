"""Problems A, B and C of Sossan et al. 2018, written directly in cvxpy as the reference.

Each function returns (objective, α). Given `fixed`, it returns the best objective for that α.
"""

import cvxpy as cp
import numpy as np


def problem_a(samples, fixed=None):
    alpha = cp.Variable(samples.yields.shape[1], nonneg=True)
    pairs = np.flatnonzero(samples.joined)
    pv = samples.yields @ alpha
    cost = cp.norm1(np.diff(samples.balance_kw)[pairs] + cp.diff(pv)[pairs])
    return _solve(cost, alpha, [], fixed)


def problem_b(samples, smoothing_kw, fixed=None):
    alpha, load, misfit = _model(samples)
    steps = cp.diff(load)[np.flatnonzero(samples.joined)]
    return _solve(misfit + smoothing_kw * cp.norm1(steps), alpha, [], fixed)


def problem_c(samples, block_rows, fixed=None):
    alpha, load, misfit = _model(samples)
    level, position = [], 0
    for row, joined in enumerate(samples.joined):
        position = position + 1 if joined else 0
        if position % block_rows:
            level.append(row)
    return _solve(misfit, alpha, [cp.diff(load)[level] == 0], fixed)


def _model(samples):
    alpha = cp.Variable(samples.yields.shape[1], nonneg=True)
    load = cp.Variable(len(samples), nonneg=True)
    return alpha, load, cp.sum_squares(samples.balance_kw - (load - samples.yields @ alpha))


def _solve(cost, alpha, constraints, fixed):
    pinned = [] if fixed is None else [alpha == fixed]
    problem = cp.Problem(cp.Minimize(cost), constraints + pinned)
    problem.solve(solver=cp.CLARABEL)
    assert problem.status in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE)
    return problem.value, alpha.value
