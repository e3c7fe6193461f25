"""A community's batteries as one linear program, stated apart from the product's."""

import cvxpy as cp
import numpy as np


def central_cost(batteries, soc_percent, net_w, hours, prices, rows=()):
    """Return the lowest bill less the worth of energy gained. `rows` are (weights, low, high)."""
    stored_kwh, grids, constraints = 0, [], []
    for battery, power_w in zip(batteries, net_w, strict=True):
        grid = cp.Constant(power_w / 1000)
        if battery:
            charge, discharge = (cp.Variable(len(power_w), nonneg=True) for _ in range(2))
            gain = hours * cp.cumsum(charge * battery.efficiency - discharge / battery.efficiency)
            level = gain + battery.capacity_wh * soc_percent / 1e5
            constraints += [level >= 0, level <= battery.capacity_wh / 1000]
            constraints += [charge <= battery.power_w / 1000, discharge <= battery.power_w / 1000]
            stored_kwh += battery.efficiency * gain[-1]
            grid += charge - discharge
        grids.append(grid)
    for weights, low, high in rows:
        value = np.asarray(weights) @ cp.vstack(grids)
        constraints += [value >= low, value <= high]
    total = sum(grids)
    bill = cp.maximum(cp.multiply(prices.buy, total), cp.multiply(prices.sell, total))
    cost = hours * cp.sum(bill) - prices.stored * stored_kwh
    return cp.Problem(cp.Minimize(cost), constraints).solve(cp.HIGHS)


def cost_of(plans, batteries, soc_percent, net_w, hours, prices):
    """Return the same cost for the members' plans, and each one's kW at its meter."""
    grid_kw, stored_kwh = np.array(net_w) / 1000, 0
    for row, plan, battery in zip(grid_kw, plans, batteries, strict=True):
        if battery:
            row -= plan.battery_w / 1000
            gain_kwh = (plan.soc_percent[-1] - soc_percent) * battery.capacity_wh / 1e5
            stored_kwh += battery.efficiency * gain_kwh
    total = grid_kw.sum(axis=0)
    bill = hours * np.where(total > 0, prices.buy, prices.sell) @ total
    return bill - prices.stored * stored_kwh, grid_kw
