"""Kriging on the 50 pyranometers of Melpitz: `python -m benchmarks.kriging`."""

import argparse
import sys
import time
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from sunsplit.core import kriging
from sunsplit.core.daylight import GHI_ERROR
from sunsplit.core.estimator import Estimator
from sunsplit.core.place import Place
from sunsplit.core.quantities import GHI
from sunsplit.core.readings import DAY_S, Floats
from sunsplit.fitting import train

from .cases import DATA, Case, read_table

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


def print_bands(name: str) -> None:
    """Train on 25 days, and estimate a week with a composed error in the index, told or not."""
    case = Case.load(DATA / name)
    site, readings = case.site, case.site.readings
    day = (readings.time_s - readings.time_s[0]) / DAY_S
    model = train(readings[day < 25], site.place, "auto", site.time_zone)
    week = (day >= 25) & (day < 32)
    rows, pv_w = readings[week], case.pv_w[week]
    unit_wm2 = kriging.index_unit_wm2(site.place, rows.middle_s)[:, 0]
    noise = np.random.default_rng(0).normal(size=len(rows))
    noise = gaussian_filter1d(noise, 1200 / rows.duration_s[0])
    for real, told in ((0, 0), (0, 0.12), (0.25, 0), (0.25, 0.25)):
        ghi_wm2 = rows.columns[GHI] + real * unit_wm2 * noise / noise.std()
        given = {GHI: np.maximum(ghi_wm2, 0.02 * unit_wm2), GHI_ERROR: told * unit_wm2}
        made = Estimator(model).update(replace(rows, columns={**rows.columns, **given}))
        scored = case.daylight[week] & np.isfinite(pv_w + made.pv_w)
        inside = (made.pv_low_w <= pv_w) & (pv_w <= made.pv_high_w)
        print(
            f"{name}, error {real}, told {told}:"
            f" nRMSE {100 * _rms((made.pv_w - pv_w)[scored]) / case.capacity_w:.1f} %,"
            f" {100 * inside[scored].mean():.0f} % in a band of"
            f" {np.mean((made.pv_high_w - made.pv_low_w)[scored]):.0f} W"
        )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> int:
    """Print the comparison, and fail unless kriging beats both simple rules."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--observed", type=int, default=4)
    parser.add_argument("--draws", type=int, default=200)
    parser.add_argument("--bands", nargs="+", default=(), metavar="CASE")
    options = parser.parse_args()
    for name in options.bands:
        print_bands(name)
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
