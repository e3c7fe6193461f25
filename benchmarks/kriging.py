"""Kriging on the 50 pyranometers of Melpitz: `python -m benchmarks.kriging`."""

import argparse
import sys
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsplit.core import kriging
from sunsplit.core.place import Place
from sunsplit.core.readings import Floats

from .cases import DATA, read_table

_FITTED_S = 1800
_BAND_DEVIATIONS = 1.645
_FITTED, _NEAREST, _MEAN = "kriging, fitted on all", "the nearest sensor", "the sensors' mean"


def compare(places: list[Place], table: pd.DataFrame, observed: int, draws: int) -> pd.DataFrame:
    """Fit on the first half hour, and score the second at the sensors that were not observed."""
    time_s, ghi_wm2 = table.index.to_numpy(), table.to_numpy()
    first = time_s < time_s[0] + _FITTED_S
    index = kriging.to_index(ghi_wm2[first], kriging.index_unit_wm2(places[0], time_s[first]))
    fitted = kriging.fit_kernel(places, index)
    print(fitted)
    reach_m = np.sqrt(fitted.east_m * fitted.north_m)
    rng, scores = np.random.default_rng(0), defaultdict(list)
    for _ in range(draws):
        seen, unseen = np.split(rng.permutation(len(places)), [observed])
        sensors, targets = [places[each] for each in seen], [places[each] for each in unseen]
        seen_wm2, truth_wm2 = ghi_wm2[~first][:, seen], ghi_wm2[~first][:, unseen]
        kernels = {
            _FITTED: fitted,
            "the same, made isotropic": replace(fitted, east_m=reach_m, north_m=reach_m),
            "kriging, fitted on those observed": kriging.fit_kernel(sensors, index[:, seen]),
            "kriging, default kernel": kriging.DEFAULT_KERNEL,
        }
        for name, kernel in kernels.items():
            kriged = kriging.krige_ghi(sensors, seen_wm2, targets, time_s[~first], kernel)
            miss_wm2 = kriged.mean - truth_wm2
            covered = np.abs(miss_wm2) <= _BAND_DEVIATIONS * kriged.error
            scores[name].append((_rms(miss_wm2), 100 * covered.mean()))
        nearest = np.hypot(*kriging.offsets_m(sensors, targets)).argmin(axis=0)
        scores[_NEAREST].append((_rms(seen_wm2[:, nearest] - truth_wm2), np.nan))
        scores[_MEAN].append((_rms(seen_wm2.mean(axis=1, keepdims=True) - truth_wm2), np.nan))
    for rival in (_NEAREST, _MEAN):
        wins = np.less(scores[_FITTED], scores[rival])[:, 0].sum()
        print(f"{_FITTED} beats {rival} in {wins} of {draws} draws")
    means = {name: np.mean(each, axis=0) for name, each in scores.items()}
    return pd.DataFrame(means, ["RMSE, W/m²", "in the 90 % band, %"]).T


def live_ms(places: list[Place], table: pd.DataFrame) -> float:
    """Return the processor time of one update of 200 targets from all the sensors."""
    rows, began_s = table.iloc[:100], time.process_time()
    for time_s, ghi_wm2 in zip(rows.index, rows.to_numpy(), strict=True):
        kriging.krige_ghi(places, ghi_wm2, places * 4, time_s)
    return 1000 * (time.process_time() - began_s) / len(rows)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> int:
    """Print the comparison, and fail unless kriging beats both simple rules."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observed", type=int, default=4)
    parser.add_argument("--draws", type=int, default=200)
    options = parser.parse_args()
    table = read_table(DATA / "other" / "melpitz_ghi.csv.gz")
    where = pd.read_csv(DATA / "other" / "melpitz_sensors.csv", index_col="sensor")
    places = [Place(*where.loc[int(sensor)]) for sensor in table.columns]
    scores = compare(places, table, options.observed, options.draws)
    print(scores.round(1).to_string(na_rep=""))
    print(f"200 targets from 50 sensors: {live_ms(places, table):.1f} ms")
    error = scores.iloc[:, 0]
    return int(not error[_FITTED] < min(error[_NEAREST], error[_MEAN]))


if __name__ == "__main__":
    sys.exit(main())
