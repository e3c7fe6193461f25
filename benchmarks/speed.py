"""Speed and memory on a simulated home at 1-minute steps. Exits 1 if a target is missed."""

import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import numpy as np

from sunsplit.core.estimator import Estimator
from sunsplit.core.sun import daily_table
from sunsplit.fitting import train
from sunsplit.fitting.method_a import fit_a
from sunsplit.fitting.method_b import fit_b
from sunsplit.fitting.method_c import fit_c
from sunsplit.fitting.samples import daylight_samples
from tests.support.site import simulate

DAY_ROWS = 1440


class Figure(NamedTuple):
    """A measurement and the range in which it should lie."""

    name: str
    value: float
    lowest: float = 0
    highest: float = np.inf


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """Return the best wall time of some runs."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)


def against_cvxpy() -> Iterator[Figure]:
    """Solve the same 60 days with the fast solvers and with the problems as published."""
    from tests.support.paper_problems import problem_a, problem_b, problem_c

    site = simulate(days=60, step_s=60)
    samples = daylight_samples(site.readings, site.place, 60)
    for name, fit, problem, parameters, lowest in [
        ("A", fit_a, problem_a, (), 20),
        ("B", fit_b, problem_b, (5,), 5),
        ("C", fit_c, problem_c, (6,), 20),
    ]:
        ours = seconds(partial(fit, samples, *parameters), 3)
        theirs = seconds(partial(problem, samples, *parameters))
        label = f"{name}: times as fast as cvxpy ({ours:.3f} s against {theirs:.1f} s)"
        yield Figure(label, theirs / ours, lowest)


def train_cold(days: float) -> tuple[float, float]:
    """Return the seconds that `auto` takes, and the whole process's peak in MB."""
    site = simulate(days=days, step_s=60)
    daily_table.cache_clear()
    elapsed = seconds(partial(train, site.readings, site.place))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10)


def training() -> Iterator[Figure]:
    """Train a year and a tenth of one, each in a process of its own."""
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool:
        (tenth_s, _), (year_s, year_mb) = pool.map(train_cold, [36.5, 365])
    yield Figure("auto on a year: seconds", year_s, highest=30)
    yield Figure("auto on a year: MB", year_mb, highest=500)
    yield Figure("ten times the rows: times the time", year_s / tenth_s, highest=12)


def live() -> Iterator[Figure]:
    """Feed daylight rows one at a time as the sensors do, then a year day by day."""
    site = simulate(days=365, step_s=60)
    model = train(site.readings[: 30 * DAY_ROWS], site.place)
    estimator = Estimator(model)
    rows = [site.readings[row : row + 1] for row in np.flatnonzero(site.pv_w > 0)[:3000]]
    updates = [seconds(partial(estimator.update, row)) for row in rows]
    yield Figure("one live update: mean ms", 1000 * float(np.mean(updates)), highest=1)
    estimator = Estimator(model)
    days = [site.readings[day * DAY_ROWS : (day + 1) * DAY_ROWS] for day in range(365)]
    replay_s = seconds(lambda: [estimator.update(day) for day in days])
    yield Figure("a year replayed with one model: seconds", replay_s, highest=60)


def main() -> int:
    """Print each figure beside its target."""
    missed = False
    for measure in (training, live, against_cvxpy):
        for name, value, lowest, highest in measure():
            met = lowest <= value <= highest
            missed |= not met
            target = f"≥ {lowest}" if lowest else f"≤ {highest}"
            print(f"{name:58} {value:8.2f}  {target:6} {'' if met else 'missed'}", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
