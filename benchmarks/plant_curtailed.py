"""A simulated plant under measured sunlight, beside tables II and III of Scolari 2018.

Its modules differ from the set-up, its sensors are noisy, and it is curtailed during training too.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from sunsplit.core.nowcast.live import Nowcaster
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.core.plant.available import Available, available_power
from sunsplit.core.plant.fit import PlantFit
from sunsplit.core.quantities import GHI, MODULE_TEMPERATURE, TEMPERATURE
from sunsplit.core.readings import DAY_S, Floats, Mask, Readings
from sunsplit.nowcasting import train_nowcast
from sunsplit.plant import fit_plant
from tests.support.plant import SETUP, Simulated, limit_for, simulate, slightly_off

from .cases import DATA, read_table

TRAINING_DAYS = 15
MOST_NRMSE = 6.0  # the paper's model is 0.5 to 6 % off
MOST_ENERGY_ERROR = 2.0  # % of the available energy
# By horizon and % curtailed: coverage and width of the global, forecast and model bounds.
PAPER = {
    (1, 0): (97.6, 2.1, 28.8, 0.3, 96.8, 2.15),
    (1, 2): (93.0, 3.2, 32.0, 0.3, 87, 2.2),
    (1, 30): (86.1, 2.5, 28, 0.75, 83, 2.2),
    (60, 0): (98.0, 8.7, 84.8, 6.7, 79.9, 2.15),
    (60, 2): (97.0, 14.9, 76.9, 11.9, 69.8, 2.2),
    (60, 30): (96.7, 12, 81.0, 9.4, 53, 2.2),
    (300, 0): (98.0, 15, 92.6, 15, 58, 2.15),
    (300, 2): (95.7, 25.4, 92.0, 24.1, 40.6, 2.2),
    (300, 30): (96.5, 20, 94.0, 20, 38.0, 2.2),
}
_PLANT = replace(SETUP, rated_ac_w=6600.0)
_JUDGED_DAYS = 14
_MELPITZ_SENSORS = 6
_MELPITZ_AIR_C = 20.0


def _run(
    time_s: Floats, sun_wm2: Floats, air_c: Floats, judged: Mask, percent: int, sign: int
) -> Simulated:
    """Curtail with the constant limit that costs `percent` of the judged rows' energy."""
    real = slightly_off(_PLANT, sign)
    free_w = simulate(time_s, sun_wm2, air_c, setup=real).available_w
    limit_w = limit_for(free_w[judged], percent / 100)
    return simulate(time_s, sun_wm2, air_c, limit_w, real, noise=1)


def _campo(whole: Readings, percent: int, sign: int) -> tuple[Simulated, Mask, Mask]:
    """Return the plant, the rows that train and the daylight rows that are judged."""
    day = (whole.time_s - whole.time_s[0]) // DAY_S
    sun_wm2 = pd.Series(whole.plausible(GHI)).interpolate(limit=5).fillna(0).to_numpy()
    air = pd.Series(whole.plausible(TEMPERATURE))
    air_c = air.where(air > 0).interpolate(limit_direction="both").to_numpy()
    later = (day >= TRAINING_DAYS) & (day < TRAINING_DAYS + _JUDGED_DAYS)
    plant = _run(whole.time_s, sun_wm2, air_c, later, percent, sign)
    return plant, day < TRAINING_DAYS, later & (plant.available_w > 0)


def _errors(plant: Simulated, found: Available, rows: Mask) -> dict[str, float]:
    true_w = plant.available_w[rows]
    error_w = found.available_w[rows] - true_w
    inside = (found.low_w[rows] <= true_w) & (true_w <= found.high_w[rows])
    return {
        "nRMSE": 100 * np.sqrt(np.nanmean(error_w**2)) / _PLANT.rated_ac_w,
        "refused": 100 * np.isnan(error_w).mean(),
        "curtailed": 100 * np.nansum(found.curtailed_w[rows]) / true_w.sum(),
        "truly": 100 * (1 - plant.actual_w[rows].sum() / true_w.sum()),
        "covered": 100 * inside[np.isfinite(error_w)].mean(),
        "width": 100 * np.nanmean((found.high_w - found.low_w)[rows]) / _PLANT.rated_ac_w,
    }


def _bounds(
    plant: Simulated, found: Available, training: Mask, judged: Mask, horizons_s: tuple[int, ...]
) -> dict[int, Floats]:
    """Return each horizon's global, forecast and model coverage and width, by eq. 11 and 12.

    The nowcast learns from estimated power, and is judged on the true power a horizon later. A row
    without bounds counts as a miss.
    """
    time_s, step_s = plant.readings.time_s, plant.readings.duration_s
    setup = NowcastSetup(horizons_s=horizons_s)
    table = train_nowcast(time_s[training], step_s[training], found.available_w[training], setup)
    nowcaster, rows = Nowcaster(table), np.flatnonzero(judged)
    ends = np.full((len(horizons_s), len(time_s), 4), np.nan)
    for row in rows[found.problem[rows] == 0]:
        model = found.available_w[row], found.low_w[row], found.high_w[row]
        made = nowcaster.update(time_s[row] + step_s[row], step_s[row], *model)
        for horizon_s, each in made.items():
            ends[horizons_s.index(horizon_s), row] = (
                *(each.low_w, each.high_w),
                *(each.forecast_low_w, each.forecast_high_w),
            )
    scores = {}
    for horizon_s, made_w in zip(horizons_s, ends, strict=True):
        ahead = round(horizon_s / step_s[0])
        now = rows[np.isin(rows + ahead, rows)]
        pairs_w = np.column_stack((made_w, found.low_w, found.high_w))[now].clip(
            0, _PLANT.rated_ac_w
        )
        low_w, high_w, true_w = (
            pairs_w[:, ::2],
            pairs_w[:, 1::2],
            plant.available_w[now + ahead, None],
        )
        covered = ((low_w <= true_w) & (true_w <= high_w)).mean(axis=0)
        width = np.nanmean(high_w - low_w, axis=0) / _PLANT.rated_ac_w
        scores[horizon_s] = 100 * np.column_stack((covered, width)).ravel()
    return scores


def _melpitz(fit: PlantFit, percent: int, sign: int) -> Floats:
    """Move the fitted plant under each of a few pyranometers; the first half hour trains."""
    table = read_table(DATA / "other" / "melpitz_ghi.csv.gz").dropna(axis=1)
    time_s, scores = table.index.to_numpy(), []
    early = time_s < np.median(time_s)
    for sensor in table.columns[:: table.shape[1] // _MELPITZ_SENSORS][:_MELPITZ_SENSORS]:
        air_c = np.full(len(time_s), _MELPITZ_AIR_C)
        plant = _run(time_s, table[sensor].to_numpy(), air_c, ~early, percent, sign)
        found = available_power(_PLANT, fit, plant.readings)
        scores.append(_bounds(plant, found, early, ~early, (1,))[1])
    return np.mean(scores, axis=0)


def judge_curtailment(whole: Readings) -> dict[str, bool]:
    """Print both tables. Targets bind the paper's case: a fit, and the modules' own temperature."""
    errors, bounds, met = {}, {}, {}
    for percent in (0, 2, 30):
        for sign in (1, -1):
            plant, training, judged = _campo(whole, percent, sign)
            air_only = plant.without(MODULE_TEMPERATURE)
            fit = fit_plant(_PLANT, plant.readings[training])
            found = available_power(_PLANT, fit, plant.readings)
            for name, each in {
                "fitted": found,
                "no fit": available_power(_PLANT, None, plant.readings),
                "air only": available_power(
                    _PLANT, fit_plant(_PLANT, air_only[training]), air_only
                ),
            }.items():
                errors[name, percent, sign] = _errors(plant, each, judged)
            score, case = errors["fitted", percent, sign], f"{percent} % curtailed ({sign:+})"
            met[f"nRMSE, {case}"] = score["nRMSE"] <= MOST_NRMSE
            allowed = MOST_ENERGY_ERROR if percent else 0.01
            met[f"energy, {case}"] = abs(score["curtailed"] - score["truly"]) <= allowed
            ahead = _bounds(plant, found, training, judged, (60, 300))
            for horizon_s, scores in (ahead | {1: _melpitz(fit, percent, sign)}).items():
                paper = PAPER[horizon_s, percent]
                bounds[horizon_s, percent, f"{sign:+}"] = scores
                bounds[horizon_s, percent, "paper"] = paper
                met[f"coverage at {horizon_s} s, {case}"] = scores[0] >= min(paper[0], 95)
    print("\nsimulated, by % curtailed and the direction in which the modules are off, in %:")
    print(pd.DataFrame(errors).T.sort_index().round(2).to_string())
    names = pd.MultiIndex.from_product((("global", "forecast", "model"), ("covered", "width")))
    print("\nbounds, by horizon in s:")
    print(pd.DataFrame(bounds, index=names).T.sort_index().round(1).to_string())
    return met


def plot_curtailed_day(axes: Axes, whole: Readings, rows: Mask) -> None:
    """Draw some rows of the plant that loses 30 % of its energy."""
    plant, training, _ = _campo(whole, 30, 1)
    fit = fit_plant(_PLANT, plant.readings[training])
    found, hours = available_power(_PLANT, fit, plant.readings[rows]), np.arange(rows.sum()) / 60
    axes.fill_between(hours, found.low_w, found.high_w, alpha=0.3, label="bounds")
    axes.plot(hours, found.available_w, lw=0.8, label="available, estimated")
    axes.plot(hours, plant.available_w[rows], "k", lw=0.8, label="available, true")
    axes.plot(hours, plant.actual_w[rows], "r", lw=0.8, label="given")
    axes.set_title("simulated, 30 % curtailed")
