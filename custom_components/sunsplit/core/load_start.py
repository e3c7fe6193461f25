"""The cheapest time to start a load."""

from dataclasses import dataclass

import numpy as np

from .readings import Floats


@dataclass(frozen=True)
class LoadStart:
    """When to start, what the run adds to the bill, and how much of it the surplus covers."""

    start_s: float
    cost: float
    surplus_percent: float


def best_start(
    time_s: Floats,
    step_s: float,
    net_w: Floats,
    buy: Floats | float,
    sell: Floats | float,
    *,
    power_w: float,
    duration_s: float,
    earliest_s: float = -np.inf,
    latest_end_s: float = np.inf,
) -> LoadStart | None:
    """Return the cheapest run, or None if none fits in the steps whose values are known.

    Steps follow each other without a gap; `net_w` is steps, or scenarios by steps, and prices are
    per kWh. Of equally cheap runs, the one with most surplus wins, and then the first.
    """
    if not (0 < power_w < np.inf and 0 < duration_s < np.inf):
        raise ValueError("a load's power and duration must be above zero")
    if not len(time_s):
        return None
    edges_s = np.append(time_s, time_s[-1] + step_s)
    first_s, last_s = max(earliest_s, edges_s[0]), min(latest_end_s, edges_s[-1]) - duration_s
    if first_s > last_s:
        return None
    # The cost is linear between the starts at which either end of the run meets an edge.
    starts_s = np.unique(np.clip([edges_s, edges_s - duration_s], first_s, last_s))

    def over_runs(values: Floats) -> Floats:
        total = np.append(0, np.cumsum(np.nan_to_num(values) * np.diff(edges_s)))
        before, after = np.interp([starts_s, starts_s + duration_s], edges_s, total)
        return np.asarray(after - before)

    share = np.clip(-np.atleast_2d(net_w) / power_w, 0, 1).mean(axis=0)
    price = share * sell + (1 - share) * buy
    known = over_runs(1.0 * np.isnan(price)) < 1e-3
    if not known.any():
        return None
    cost = np.where(known, over_runs(price) * power_w / 3.6e6, np.inf)
    surplus = over_runs(share) / duration_s
    best = np.where(cost <= cost.min() + 1e-9, surplus.round(6), -1).argmax()
    return LoadStart(float(starts_s[best]), float(cost[best]), float(100 * surplus[best]))
