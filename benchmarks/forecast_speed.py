"""A site's nightly training on 45 simulated days of minutes. Exits 1 if a target is missed."""

import resource
import sys
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from sunsplit.core.estimator import Estimator
from sunsplit.core.sun import daily_table
from sunsplit.fitting import train
from sunsplit.forecasting import MOST_STEPS, Split, Weather, train_forecaster
from tests.support.site import simulate

MOST_S, MOST_MB = 60, 700
T = TypeVar("T")


def timed(name: str, work: Callable[[], T]) -> T:
    """Print the processor time that some work takes."""
    started = time.process_time()
    result = work()
    print(f"{name:20} {time.process_time() - started:6.2f} s")
    return result


def main() -> int:
    """Print each part's time, and the whole process's peak memory."""
    site = simulate(days=45, step_s=60, realistic=True)
    readings, hours = site.readings, site.readings[::60]
    cloud = np.full(len(hours), np.nan)
    weather = Weather(hours.time_s, cloud, hours.columns["temp_c"], hours.columns["ghi_wm2"])
    daily_table.cache_clear()
    started = time.perf_counter()
    model = timed("the roof", lambda: train(readings, site.place))
    split = timed("the split", lambda: Split.of(readings, Estimator(model).update(readings)))
    forecaster = timed("the forecasters", lambda: train_forecaster(split, model, "UTC", weather))
    elapsed_s, now_s = time.perf_counter() - started, split.time_s[-1] + 60
    timed("one forecast", lambda: forecaster.predict(split[-2880:], now_s, MOST_STEPS, weather))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"training: {elapsed_s:.1f} s (≤ {MOST_S}) and {peak_mb:.0f} MB (≤ {MOST_MB})")
    return int(elapsed_s > MOST_S or peak_mb > MOST_MB)


if __name__ == "__main__":
    sys.exit(main())
