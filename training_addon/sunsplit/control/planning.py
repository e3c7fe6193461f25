"""From net power and prices to a battery's plan."""

from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError
from .following import leeway_w
from .program import Program
from .steps import growing_starts, means
from .tariff import Tariff
from .terms import Battery, Limits, Prices
from .tree import Tree

_NO_LIMITS = Limits()


@dataclass(frozen=True)
class Plan:
    """`battery_w` is positive on discharge, and `soc_percent` is for the end of each step.

    With scenarios, both are means, and only the first step is a decision. During that step the
    battery best follows the home's net power, clipped to `lowest_w` and `highest_w`. `saving` is
    against an idle battery, and counts the change in stored energy at its worth.
    """

    battery_w: Floats
    soc_percent: Floats
    saving: float
    lowest_w: float
    highest_w: float
    warnings: tuple[str, ...]


def plan_battery(
    battery: Battery,
    soc_percent: float,
    net_w: Floats,
    step_s: Floats | float,
    prices: Prices,
    limits: Limits = _NO_LIMITS,
    *,
    growing: bool = True,
    time_limit_s: float = 10.0,
) -> Plan:
    """Plan for the lowest expected bill.

    `net_w` is the meter without the battery: steps, or equally likely scenarios by steps.
    `step_s` is one length for all steps, or one for each.
    """
    if not 0 <= soc_percent <= 100:
        raise SunsplitError("the state of charge must be from 0 to 100 percent")
    net_kw, hours, buy, sell = checked_series(net_w, step_s, prices)
    is_growing = growing and not _peaks_matter(battery, 1000 * net_kw, prices, limits)
    starts = growing_starts(buy, sell) if is_growing else np.arange(len(hours))
    tree = Tree.of(means(net_kw, hours, starts), np.add.reduceat(hours, starts))
    tariff = Tariff(
        means(buy, hours, starts),
        means(sell, hours, starts),
        stored_price(buy) if prices.stored is None else prices.stored,
        prices.peak_per_kw,
        prices.paid_peak_w / 1000,
    )
    program = Program(battery, soc_percent, tree, tariff, limits)
    is_best = program.solve(time_limit_s)
    if program.wastes:
        program.forbid_waste()
        is_best = program.solve(time_limit_s)

    # The power follows from the change in charge, so the two agree whatever the solver's noise.
    node_percent = program.soc_percent
    drop_percent = np.append(node_percent, soc_percent)[tree.parent] - node_percent
    drop_kw = drop_percent * battery.capacity_wh / 1e5 / tree.hours
    node_kw = np.minimum(drop_kw * battery.efficiency, drop_kw / battery.efficiency)
    grid_kw = tree.net_kw - node_kw
    saving = tariff.bill(tree, tree.net_kw) - tariff.bill(tree, grid_kw)
    saving -= tariff.stored * battery.efficiency * float(tree.weight_h @ drop_kw)

    counts = np.diff(starts, append=len(hours))
    battery_w = np.repeat(1000 * tree.expected(node_kw), counts)
    fall_percent = np.cumsum(np.repeat(tree.expected(drop_percent / tree.hours), counts) * hours)
    first_w = float(battery_w[0])
    # At such prices, a meter at zero is no aim.
    is_odd = not 0 <= sell[0] <= buy[0]
    leeway = (first_w, first_w) if is_odd else leeway_w(battery, first_w, 1000 * grid_kw[0])
    warnings = limit_warnings(tree, 1000 * grid_kw, limits)
    if soc_percent < battery.reserve_percent:
        warnings.append("The battery is below its reserve, so the plan charges it first.")
    if not is_best:
        warnings.append(f"This is the best plan found in {time_limit_s:g} s; a better may exist.")
    percent = (soc_percent - fall_percent).clip(0, 100)
    return Plan(battery_w, percent, saving, *leeway, tuple(warnings))


def checked_series(
    net_w: Floats, step_s: Floats | float, prices: Prices
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return scenarios by steps in kW, and each step's hours, buying and selling price."""
    net_kw = np.atleast_2d(net_w) / 1000
    if net_kw.ndim != 2 or not net_kw.size or not np.isfinite(net_kw).all():
        raise SunsplitError("a plan needs the net power of every step")

    def per_step(name: str, values: Floats | float) -> Floats:
        if np.shape(values) not in ((), net_kw.shape[1:]) or not np.isfinite(values).all():
            raise SunsplitError(f"a plan needs the {name} of every step")
        return np.full(net_kw.shape[1], values, dtype=float)

    hours = per_step("length", step_s) / 3600
    if hours.min() <= 0:
        raise SunsplitError("the length of a step must be above zero")
    buy, sell = per_step("buying price", prices.buy), per_step("selling price", prices.sell)
    return net_kw, hours, buy, sell


def _peaks_matter(battery: Battery, net_w: Floats, prices: Prices, limits: Limits) -> bool:
    """Tell whether a mean over a long step could hide what costs most."""
    return bool(
        prices.peak_per_kw
        or net_w.max() + battery.most_charge_w > limits.import_w
        or battery.power_w - net_w.min() > limits.export_w
    )


def stored_price(buy: Floats) -> float:
    """Value what is left just under a cheap purchase: worth keeping, but seldom worth buying."""
    return 0.99 * max(float(np.quantile(buy, 0.25)), 0)


def limit_warnings(tree: Tree, grid_w: Floats, limits: Limits) -> list[str]:
    """Name each limit that is more likely passed than kept in some step."""
    sides = {"import": (grid_w, limits.import_w), "export": (-grid_w, limits.export_w)}
    return [
        f"The battery cannot keep the {name} limit of {limit_w:.0f} W: "
        f"{name} may reach {power_w.max():.0f} W."
        for name, (power_w, limit_w) in sides.items()
        if tree.expected((power_w > limit_w + 1).astype(float)).max() >= 0.5
    ]
