"""Method B: demand is a trend with few steps.

A general solver is slow here because it cannot see that the demand's block is tridiagonal and
that only the planes couple the rows. This is Mehrotra's interior-point method with that structure.
"""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import linalg

from ..core.readings import Floats
from .samples import Samples

_MAX_ITERATIONS = 60
_RELATIVE_GAP = 1e-5
_TO_BOUNDARY = 0.995

# Maps the wanted change of each product variable·multiplier to the changes of both.
_NewtonStep: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]


def fit_b(samples: Samples, smoothing_kw: float) -> Floats:
    """Minimise Σ(P + I·α − L)² + λ·Σ|ΔL| over α, L ≥ 0 (Sossan et al. 2018, eq. 5).

    `smoothing_kw` is λ, for powers in kW.
    """
    scale_kw = float(np.abs(samples.balance_kw).mean()) or 1.0
    problem = _Problem(samples, smoothing_kw, scale_kw)
    point, multipliers = problem.start()
    for _ in range(_MAX_ITERATIONS):
        products = point * multipliers
        gap = products.sum()
        if gap < _RELATIVE_GAP * problem.objective(point) + 1e-10 * len(samples):
            break
        newton_step = problem.linearise(point, multipliers)
        move, shift = newton_step(-products)
        reach = _reach(point, move, multipliers, shift)
        centring = ((point + reach * move) @ (multipliers + reach * shift) / gap) ** 3
        move, shift = newton_step(centring * gap / len(point) - products - move * shift)
        reach = _TO_BOUNDARY * _reach(point, move, multipliers, shift)
        point += reach * move
        multipliers += reach * shift
    return problem.split(point)[0] * scale_kw


def _reach(point: Floats, move: Floats, multipliers: Floats, shift: Floats) -> float:
    """Return the longest share of a step, up to all of it, that keeps everything positive."""
    return float(1 / max(1, -(move / point).min(), -(shift / multipliers).min()))


class _Problem:
    """The problem in positive variables (α, L, rise, fall), with ΔL = rise − fall."""

    def __init__(self, samples: Samples, smoothing_kw: float, scale_kw: float) -> None:
        self._balance = samples.balance_kw / scale_kw
        self._yields = np.asfortranarray(samples.yields)
        self._gram = self._yields.T @ self._yields
        self._pairs = np.flatnonzero(samples.joined)
        self._penalty = smoothing_kw / scale_kw / 2  # the objective is halved throughout
        self._sizes = [*samples.yields.shape[::-1], len(self._pairs), len(self._pairs)]

    def split(self, vector: Floats) -> list[Floats]:
        return np.split(vector, np.cumsum(self._sizes[:-1]))

    def start(self) -> tuple[Floats, Floats]:
        # Level demand and equal multipliers meet both constraints on rise and fall.
        point = np.repeat([0.1, 1.0, 0.1, 0.1], self._sizes)
        return point, np.repeat([1.0, 1.0, self._penalty, self._penalty], self._sizes)

    def objective(self, point: Floats) -> float:
        alpha, load, rise, fall = self.split(point)
        misfit = self._balance + self._yields @ alpha - load
        return float(misfit @ misfit / 2 + self._penalty * (rise + fall).sum())

    def linearise(self, point: Floats, multipliers: Floats) -> _NewtonStep:
        """Factor the optimality conditions at a point."""
        yields, pairs = self._yields, self._pairs
        alpha, load, rise, fall = self.split(point)
        on_alpha, on_load, on_rise, on_fall = self.split(multipliers)
        misfit = self._balance + yields @ alpha - load
        stiffness = 1 / (rise / on_rise + fall / on_fall)
        coupling = np.zeros(len(load) - 1)
        coupling[pairs] = stiffness
        diagonal = 1 + on_load / load + np.pad(coupling, (1, 0)) + np.pad(coupling, (0, 1))
        factor = linalg.lapack.dpttrf(diagonal, -coupling)[:2]
        smoothed = linalg.lapack.dpttrs(*factor, yields)[0]
        schur = self._gram + np.diag(on_alpha / alpha) - yields.T @ smoothed
        alpha_residual = on_alpha - misfit @ yields
        load_residual = on_load + misfit - self._difference_transposed((on_fall - on_rise) / 2)

        def newton_step(change: Floats) -> tuple[Floats, Floats]:
            for_alpha, for_load, for_rise, for_fall = self.split(change)
            slack = for_rise / on_rise - for_fall / on_fall
            force = load_residual + for_load / load + self._difference_transposed(stiffness * slack)
            d_alpha = np.linalg.solve(schur, alpha_residual + for_alpha / alpha + force @ smoothed)
            d_load = linalg.lapack.dpttrs(*factor, force)[0] + smoothed @ d_alpha
            d_price = stiffness * (np.diff(d_load)[pairs] - slack)
            d_rise = (for_rise + rise * d_price) / on_rise
            d_fall = (for_fall - fall * d_price) / on_fall
            move = np.concatenate([d_alpha, d_load, d_rise, d_fall])
            return move, (change - multipliers * move) / point

        return newton_step

    def _difference_transposed(self, per_pair: Floats) -> Floats:
        spread = np.zeros(len(self._balance) + 1)
        spread[self._pairs + 1] = per_pair
        return -np.diff(spread)
