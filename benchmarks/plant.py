"""Available power from DC readings: `python -m benchmarks.plant [--plot FILE.png]`.

Exits 1 if a target is missed. docs/available-power-method.md explains the figures.
"""

import argparse
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pvlib import pvsystem

from sunsplit.core.plant.available import available_power
from sunsplit.core.plant.fit import PlantFit
from sunsplit.core.plant.modules import module_from_library
from sunsplit.core.plant.problems import Problem
from sunsplit.core.plant.setup import PlantSetup
from sunsplit.core.quantities import AC_POWER, DC_CURRENT, DC_VOLTAGE, GHI, TEMPERATURE
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.errors import SunsplitError
from sunsplit.plant import fit_plant

from .cases import DATA, as_readings, read_table
from .plant_curtailed import TRAINING_DAYS, judge_curtailment, plot_curtailed_day

MOST_NRMSE = 3.0
MOST_REFUSED = 3.0  # % of the unclipped minutes
MOST_FALSE_CURTAILMENT = 0.1  # % of the energy
MOST_BIAS, CLOSE, FEWEST_CLOSE = 5.0, 15.0, 90.0  # % in clipped minutes
MOST_MS = 0.4
_UNCLIPPED = 0.98  # of the rating
_DEEP = 1.05  # of the rating
_POWER_PER_K = -0.0041  # the module's, in the library
_STEADY = 0.03
_BRIGHT_WM2 = 700


def _inputs(readings: Readings) -> Readings:
    """Hide the measured AC power and the irradiance."""
    names = (DC_VOLTAGE, DC_CURRENT, TEMPERATURE)
    return replace(readings, columns={name: readings.columns[name] for name in names})


def judge_unclipped(setup: PlantSetup, fit: PlantFit, later: Readings) -> dict[str, bool]:
    """Score unclipped minutes that have AC power and a temperature. No outlier is taken out.

    In "with refused", a refused minute keeps the last value before it.
    """
    ac_w = later.plausible(AC_POWER)
    unclipped = (ac_w > 0) & (ac_w < _UNCLIPPED * setup.rated_ac_w)
    rows = unclipped & np.isfinite(later.plausible(TEMPERATURE))
    wrong = replace(setup, modules_in_series=setup.modules_in_series - 2)
    scores = {}
    for name, plant, used, snap in (
        ("fitted", setup, fit, True),
        ("fitted, no snap", setup, fit, False),
        ("no fit", setup, None, True),
        ("no fit, no snap", setup, None, False),
        ("control: two modules short", wrong, None, False),
    ):
        found = available_power(plant, used, _inputs(later), snap=snap)
        held_w = pd.Series(found.available_w).ffill().fillna(0).to_numpy()
        answered = rows & (found.problem == Problem.NONE)
        error_w = _rms((found.available_w - ac_w)[answered])
        scores[name] = {
            "nRMSE": 100 * error_w / setup.rated_ac_w,
            "with refused": 100 * _rms((held_w - ac_w)[rows]) / setup.rated_ac_w,
            "of mean": 100 * error_w / ac_w[answered].mean(),
            "refused": 100 * (1 - answered.sum() / rows.sum()),
            "curtailed": 100 * np.nansum(found.curtailed_w) / np.nansum(found.available_w),
            "covered": 100 * ((found.low_w <= ac_w) & (ac_w <= found.high_w))[answered].mean(),
            "width": 100 * (found.high_w - found.low_w)[answered].mean() / setup.rated_ac_w,
        }
    print(f"campo_grande, {rows.sum()} of {unclipped.sum()} unclipped minutes, in %:")
    print(pd.DataFrame(scores).T.round(2).to_string())
    problems = available_power(setup, fit, _inputs(later)).problem[unclipped]
    print("of all, refused:", {each.key: int((problems == each).sum()) for each in Problem if each})
    fitted, unsnapped = scores["fitted"], scores["fitted, no snap"]
    return {
        "nRMSE": max(fitted["nRMSE"], fitted["with refused"]) <= MOST_NRMSE,
        "nRMSE without snap": max(unsnapped["nRMSE"], unsnapped["with refused"]) <= MOST_NRMSE,
        "refused minutes": fitted["refused"] <= MOST_REFUSED,
        "false curtailment": fitted["curtailed"] <= MOST_FALSE_CURTAILMENT,
    }


def judge_clipped(setup: PlantSetup, fit: PlantFit, later: Readings) -> dict[str, bool]:
    """Compare the unclipped power with PVWatts on the pyranometer, scaled on unclipped minutes.

    Only steady minutes count, because the two instruments are not read at the same moment.
    """
    ac_w, ghi_wm2 = later.plausible(AC_POWER), later.plausible(GHI)
    cell_c = later.plausible(TEMPERATURE) + setup.module.heating_k * ghi_wm2 / 1000
    shape = pvsystem.pvwatts_dc(ghi_wm2, cell_c, 1, _POWER_PER_K)
    change_wm2 = np.maximum(*(np.abs(np.roll(ghi_wm2, by) - ghi_wm2) for by in (-1, 1)))
    steady = (change_wm2 < _STEADY * ghi_wm2) & (ghi_wm2 > _BRIGHT_WM2) & np.isfinite(shape)
    free = steady & (ac_w < _UNCLIPPED * setup.rated_ac_w)
    expected_w = np.median(ac_w[free] / shape[free]) * shape
    clipped = steady & (ac_w >= setup.rated_ac_w)
    deep = clipped & (expected_w > _DEEP * setup.rated_ac_w)
    sunlight_w = available_power(setup, fit, _inputs(later)).sunlight_w
    print(f"\n{(ac_w >= setup.rated_ac_w).sum()} clipped minutes, % off the irradiance:")
    met = {}
    for name, rows in (("steady", clipped), ("steady and deeply clipped", deep)):
        off, control = (100 * (each[rows] / expected_w[rows] - 1) for each in (sunlight_w, ac_w))
        bias, close = np.nanmedian(off), 100 * np.mean(np.abs(off) <= CLOSE)
        print(
            f"{rows.sum()} {name}: median {bias:+.1f}, {close:.1f} % within {CLOSE:g};"
            f" control, measured AC: median {np.median(control):+.1f}"
        )
        met[f"{name} minutes"] = abs(bias) <= MOST_BIAS and close >= FEWEST_CLOSE
    return met


def judge_counts(setup: PlantSetup, earlier: Readings, later: Readings) -> dict[str, bool]:
    """Enter wrong counts, and see what the trainer and the unfitted sensors say."""
    print("\nwrong counts: % of bright minutes refused with no fit, % of energy called curtailed")
    met, bright = {}, later[later.plausible(AC_POWER) > setup.rated_ac_w / 3]
    for in_series, strings in ((10, 2), (17, 2), (18, 2), (20, 2), (23, 2), (38, 1), (19, 4)):
        wrong = replace(setup, modules_in_series=in_series, strings=strings)
        try:
            fit_plant(wrong, earlier)
            said = "accepted"
        except SunsplitError as error:
            said = str(error)
        found = available_power(wrong, None, _inputs(bright))
        refused = 100 * np.mean(found.problem != Problem.NONE)
        curtailed = 100 * np.nansum(found.curtailed_w) / bright.plausible(AC_POWER).sum()
        print(f"{strings} × {in_series}: {refused:3.0f} {curtailed:4.1f}  {said}")
        met[f"{strings} × {in_series}"] = f"{setup.modules_in_series} would fit" in said
    return met


def judge_speed(setup: PlantSetup, fit: PlantFit, later: Readings) -> dict[str, bool]:
    """Time rows on the slower path, that of a modelled temperature. Each row's best run counts."""
    inputs = _inputs(later)
    calls = [partial(available_power, setup, fit, inputs[at : at + 1]) for at in range(0, 1440, 5)]
    spent_ms = 1000 * np.array([[timeit(call, number=1) for call in calls] for _ in range(10)])
    best_ms = np.median(spent_ms.min(axis=0))
    print(f"\none row: {best_ms:.2f} ms at best of 10, {np.median(spent_ms):.2f} ms over all runs")
    return {"speed": bool(best_ms <= MOST_MS)}


def plot(setup: PlantSetup, fit: PlantFit, whole: Readings, path: Path) -> None:
    """Draw the later day with the most clipping, as measured and with simulated curtailment."""
    day = (whole.time_s - whole.time_s[0]) // DAY_S
    clipped = (whole.plausible(AC_POWER) >= setup.rated_ac_w) & (day >= TRAINING_DAYS)
    rows = day == np.bincount(day[clipped].astype(int)).argmax()
    shown, hours = whole[rows], np.arange(rows.sum()) / 60
    found = available_power(setup, fit, _inputs(shown))
    figure = Figure(figsize=(11, 8), layout="constrained")
    measured, simulated = figure.subplots(2, sharex=True)
    measured.fill_between(hours, found.low_w, found.high_w, alpha=0.3, label="bounds")
    measured.plot(hours, found.sunlight_w, lw=0.8, label="unclipped")
    measured.plot(hours, shown.plausible(AC_POWER), "k", lw=0.8, label="measured AC")
    measured.plot(hours, found.curtailed_w, "r", lw=0.8, label="curtailed")
    measured.plot(hours, shown.plausible(GHI) * 8.2, "y", lw=0.8, label="irradiance × 8.2 m²")
    measured.set(title="campo_grande, measured", ylabel="W")
    plot_curtailed_day(simulated, whole, rows)
    simulated.set(xlabel="local hour", ylabel="W", xlim=(4.5, 19))
    measured.legend()
    simulated.legend()
    figure.savefig(path)


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> int:
    """Print all figures, and name the targets that are missed."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    whole = as_readings(read_table(DATA / "other" / "campo_grande_dc.csv.gz"), 60)
    early = whole.time_s < whole.time_s[0] + TRAINING_DAYS * DAY_S
    earlier, later = whole[early], whole[~early]
    setup = PlantSetup(module_from_library("Canadian Solar Inc CS6K 275P"), 19, 2, 8200)
    fit = fit_plant(setup, earlier)
    print(fit, "\n")
    if options.plot:
        plot(setup, fit, whole, options.plot)
    met = judge_unclipped(setup, fit, later) | judge_clipped(setup, fit, later)
    met |= judge_counts(setup, earlier, later) | judge_speed(setup, fit, later)
    met |= judge_curtailment(whole)
    missed = [name for name, reached in met.items() if not reached]
    print("\nmissed:", "; ".join(missed) or "nothing")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
