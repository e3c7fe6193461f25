"""A battery's best response to offers. It is compiled once, so that each takes milliseconds."""

# cvxpy neither exports nor annotates its atoms in a way that mypy sees.
# mypy: disable-error-code="attr-defined, no-untyped-call"

from dataclasses import replace

import clarabel  # type: ignore[import-untyped]
import cvxpy as cp
import numpy as np
from scipy import sparse

from ..control import Battery, Limits
from ..control.program import Program
from ..control.tariff import Tariff
from ..control.tree import Tree
from ..core.readings import Floats, Indices
from ..errors import SunsplitError
from .signals import Offer

# Of plans that are equal for the community, this favours the one with the lowest own bill.
_OWN_BILL_WEIGHT = 0.002
_NOISE_KW = 1e-3


class Response:
    """`control`'s program for one chain of steps, with an offer in place of the bill."""

    def __init__(
        self, battery: Battery, soc_percent: float, tree: Tree, tariff: Tariff, limits: Limits
    ) -> None:
        """Compile the program."""
        self._battery, self._tree, self._scale = battery, tree, tariff.scale
        self._start_kwh = battery.capacity_wh * soc_percent / 1e5
        self._base_price = tariff.buy - _OWN_BILL_WEIGHT * np.maximum(tariff.buy - tariff.sell, 0)
        program = Program(
            battery, soc_percent, tree, replace(tariff, sell=self._base_price), limits
        )
        # cvxpy replaces bounded variables, so plain copies are needed to find their columns.
        grid, charge, stored = (cp.Variable(len(tree.step)) for _ in range(3))
        copies = [grid == program.grid_kw, charge == program.charge_kw]
        problem = cp.Problem(
            cp.Minimize(program.cost / self._scale),
            [*program.constraints, *copies, stored == program.stored_kwh],
        )
        data, *_ = problem.get_problem_data(cp.CLARABEL)
        first = data["param_prob"].var_id_to_col
        self._grid, self._charge, self._stored = (
            first[each.id] + tree.step for each in (grid, charge, stored)
        )
        self._cost, self._equalities = data["c"], data["dims"].zero
        # Two more rows a step, slack until they forbid charging or discharging.
        pick = sparse.eye_array(len(self._cost), format="csr")
        self._rows = sparse.csc_matrix(
            sparse.vstack([data["A"], pick[self._charge], pick[self._charge] - pick[self._grid]])
        )
        self._bounds = data["b"]
        self._most_kw = np.full(
            (2, len(tree.step)), max(battery.power_w, battery.most_charge_w) / 500
        )

    def battery_kw(self, offer: Offer) -> Floats:
        """Return the battery's power in each step, positive on discharge."""
        hours = self._tree.hours
        price = offer.price - self._base_price - offer.slope_per_kw * offer.around_w / 1000
        cost, curvature = self._cost.copy(), np.zeros(len(self._cost))
        cost[self._grid] += hours * price / self._scale
        curvature[self._grid] = hours * offer.slope_per_kw / self._scale
        most_kw = self._most_kw.copy()
        while True:
            solution = self._solve(curvature, cost, most_kw)
            power_kw = self._tree.net_kw - solution[self._grid]
            charge_kw = solution[self._charge]
            is_wasted = np.minimum(charge_kw, charge_kw + power_kw) > _NOISE_KW
            steps: Indices = np.flatnonzero(is_wasted & most_kw.all(axis=0))
            if not steps.size:
                break
            # Burning energy pays at a negative price. Keep only the stronger direction.
            most_kw[(power_kw[steps] < 0).astype(int), steps] = 0
        drop_kw = -np.diff(solution[self._stored], prepend=self._start_kwh) / hours
        efficiency = self._battery.efficiency
        return np.asarray(np.minimum(drop_kw * efficiency, drop_kw / efficiency))

    def _solve(self, curvature: Floats, cost: Floats, most_kw: Floats) -> Floats:
        bounds = np.concatenate([self._bounds, most_kw[0], most_kw[1] - self._tree.net_kw])
        cones = [
            clarabel.ZeroConeT(self._equalities),
            clarabel.NonnegativeConeT(len(bounds) - self._equalities),
        ]
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        columns = np.arange(len(cost) + 1)
        diagonal = sparse.csc_matrix((curvature, columns[:-1], columns))
        result = clarabel.DefaultSolver(diagonal, cost, self._rows, bounds, cones, settings).solve()
        if str(result.status) not in ("Solved", "AlmostSolved"):
            raise SunsplitError("the solver found no answer to the community's prices")
        return np.array(result.x)
