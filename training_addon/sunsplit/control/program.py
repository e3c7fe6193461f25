"""One battery's variables, constraints and cost, in kW, kWh and hours."""

# cvxpy neither exports nor annotates its atoms in a way that mypy sees.
# mypy: disable-error-code="attr-defined, no-untyped-call"

import math
import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..core.readings import Floats, Indices
from ..errors import SunsplitError
from .tariff import Tariff
from .terms import Battery, Limits
from .tree import Tree

# In units of the highest price. The grid limit outranks the reserve, and both outrank the bill.
_OVER_LIMIT_PER_KWH = 1000.0
_UNDER_RESERVE_PER_KWH_H = 10.0
_TIE_BREAK = 5e-5
_NOISE_KW = 1e-5


class Program:
    """A caller may add to `cost` and `constraints`, such as a term in `grid_kw`.

    It is linear unless selling pays more than buying, or `forbid_waste` has been called.
    """

    def __init__(
        self, battery: Battery, soc_percent: float, tree: Tree, tariff: Tariff, limits: Limits
    ) -> None:
        """State the problem on the nodes of `tree`."""
        self._tree, self._battery = tree, battery
        count, capacity_kwh = len(tree.step), battery.capacity_wh / 1000
        start_kwh = capacity_kwh * soc_percent / 100
        reserve_kwh = capacity_kwh * battery.reserve_percent / 100
        self.charge_kw = cp.Variable(count, bounds=[0, battery.most_charge_w / 1000])
        self.discharge_kw = cp.Variable(count, bounds=[0, battery.power_w / 1000])
        self.stored_kwh = cp.Variable(count, bounds=[min(start_kwh, reserve_kwh), capacity_kwh])
        self.grid_kw = tree.net_kw + self.charge_kw - self.discharge_kw
        self._import_kw = cp.Variable(count, nonneg=True)
        self._growth = sparse.eye_array(count) - sparse.coo_array(
            (np.ones(count - 1), (np.arange(1, count), tree.parent[1:])), shape=(count, count)
        )
        gained_kwh = cp.multiply(tree.hours * battery.efficiency, self.charge_kw)
        spent_kwh = cp.multiply(tree.hours / battery.efficiency, self.discharge_kw)
        self._balance = self._growth @ self.stored_kwh - gained_kwh + spent_kwh == start_kwh * (
            tree.step == 0
        )
        self.constraints = [self._balance, self._import_kw >= self.grid_kw]
        self._scale = tariff.scale
        self.cost = self._bill(tariff)
        self._keep_limits(limits)
        if start_kwh < reserve_kwh:
            lacking_kwh_h = tree.weight_h @ cp.pos(reserve_kwh - self.stored_kwh)
            self.cost += _UNDER_RESERVE_PER_KWH_H * self._scale * lacking_kwh_h
        self._may_waste = np.minimum(tariff.buy, tariff.sell)[tree.step] < 0

    @property
    def wastes(self) -> bool:
        """Whether the solution burns energy by charging and discharging at once."""
        return bool(np.minimum(_value(self.charge_kw), _value(self.discharge_kw)).max() > _NOISE_KW)

    @property
    def soc_percent(self) -> Floats:
        """The solution's state of charge at the end of each node."""
        return (1e5 * _value(self.stored_kwh) / self._battery.capacity_wh).clip(0, 100)

    def forbid_waste(self) -> None:
        """Choose one direction wherever burning energy could pay."""
        if (nodes := np.flatnonzero(self._may_waste)).size:
            charges = cp.Variable(nodes.size, boolean=True)
            self.constraints += [
                self.charge_kw[nodes] <= self._battery.most_charge_w / 1000 * charges,
                self.discharge_kw[nodes] <= self._battery.power_w / 1000 * (1 - charges),
            ]

    def solve(self, time_limit_s: float) -> bool:
        """Return whether the solution is proven to be the best."""
        problem = cp.Problem(cp.Minimize(self.cost / self._scale), self.constraints)
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                problem.solve(cp.HIGHS, time_limit=time_limit_s, mip_rel_gap=0, mip_abs_gap=1e-3)
        except cp.SolverError:
            raise SunsplitError("the solver found no plan: check the units of the inputs") from None
        if self.stored_kwh.value is None or np.max(self._balance.violation()) > _NOISE_KW:
            raise SunsplitError(f"no plan was found in {time_limit_s:g} s: plan a shorter time")
        return bool(problem.status == cp.OPTIMAL)

    def _bill(self, tariff: Tariff) -> cp.Expression:
        tree = self._tree
        buy, sell = tariff.buy[tree.step], tariff.sell[tree.step]
        if (nodes := np.flatnonzero(sell > buy)).size:
            self._import_or_export(nodes)
        # Forecasts may fail. So of equal plans, take the one that cycles least, stores surplus
        # first and buys last.
        tie, lateness = _TIE_BREAK * self._scale, tree.step / (tree.step[-1] + 1)
        wear, haste = tie * (2 + lateness), 2 * tie * (1 - lateness)
        cost: cp.Expression = (
            (tree.weight_h * (haste + buy - sell)) @ self._import_kw
            + (tree.weight_h * (wear + sell)) @ self.charge_kw
            + (tree.weight_h * (wear - sell)) @ self.discharge_kw
            - (tariff.stored * self._battery.efficiency * tree.final_probability) @ self.stored_kwh
        )
        if tariff.peak_per_kw:
            peak_kw = cp.Variable(len(buy), bounds=[tariff.paid_peak_kw, None])
            self.constraints += [peak_kw >= self.grid_kw, self._growth @ peak_kw >= 0]
            cost += (tariff.peak_per_kw * tree.final_probability) @ peak_kw
        return cost

    def _import_or_export(self, nodes: Indices) -> None:
        net_kw, imports = self._tree.net_kw[nodes], cp.Variable(nodes.size, boolean=True)
        most_import_kw = np.maximum(net_kw + self._battery.most_charge_w / 1000, 0)
        most_export_kw = np.maximum(self._battery.power_w / 1000 - net_kw, 0)
        self.constraints += [
            self._import_kw[nodes] <= cp.multiply(most_import_kw, imports),
            (self._import_kw - self.grid_kw)[nodes] <= cp.multiply(most_export_kw, 1 - imports),
            # Implied by the above for whole numbers; it spares the solver much of its search.
            self._import_kw[nodes] <= cp.multiply(net_kw, imports) + self.charge_kw[nodes],
        ]

    def _keep_limits(self, limits: Limits) -> None:
        """Price the limits, so that one out of reach still leaves a plan."""
        overs_kw = []
        if math.isfinite(limits.import_w):
            overs_kw.append(cp.pos(self.grid_kw - limits.import_w / 1000))
        if math.isfinite(limits.export_w):
            # Only what is stored counts as taken up, so burning energy gains nothing here.
            room_kw = self._tree.net_kw + limits.export_w / 1000
            taken_kw = self.charge_kw - self.discharge_kw / self._battery.efficiency**2
            overs_kw.append(cp.pos(cp.multiply(1.0 * (room_kw < 0), -room_kw - taken_kw)))
            self.constraints.append(self.discharge_kw <= np.maximum(room_kw, 0))
        for over_kw in overs_kw:
            over_kwh = self._tree.weight_h @ over_kw
            self.cost += self._scale * (_OVER_LIMIT_PER_KWH * over_kwh + cp.max(over_kw))


def _value(variable: cp.Variable) -> Floats:
    return np.asarray(variable.value, dtype=float)
