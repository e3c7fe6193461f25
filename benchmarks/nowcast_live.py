"""The live nowcaster on estimated PV, and on ticks of another length than it has learned from."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from sunsplit.core.nowcast.live import Nowcaster
from sunsplit.core.nowcast.setup import NowcastSetup
from sunsplit.core.nowcast.table import Nowcast
from sunsplit.core.readings import Floats
from sunsplit.errors import NotEnoughDataError
from sunsplit.nowcasting.training import WINDOW_DAYS, train_nowcast

from .cases import Case
from .nowcast_scores import Outcomes, later, together

SETUP = NowcastSetup()
DAY_ROWS = 1440
TRAINING_ROWS = WINDOW_DAYS * DAY_ROWS
PEAK_WM2 = 1000


def from_estimates(case: Case) -> Iterator[tuple[float, Outcomes, Outcomes]]:
    """Yield each horizon's joined bounds and the forecast's alone, beside the measured PV.

    As in the trainer, a table is learned each day from the last weeks of estimates.
    """
    readings, found = case.site.readings, case.site.live()
    time_s, step_s = readings.time_s, readings.duration_s
    nowcaster, made_w = Nowcaster(), np.full((len(SETUP.horizons_s), 4, len(time_s)), np.nan)
    ticks = np.column_stack((time_s + step_s, step_s, found.pv_w, found.pv_low_w, found.pv_high_w))
    for row, tick in enumerate(ticks.tolist()):
        if not row % DAY_ROWS:
            past = slice(max(row - TRAINING_ROWS, 0), row)
            with suppress(NotEnoughDataError):
                nowcaster.table = train_nowcast(time_s[past], step_s[past], found.pv_w[past], SETUP)
        for index, it in enumerate(nowcaster.update(*tick).values()):
            made_w[index, :, row] = it.low_w, it.high_w, it.forecast_low_w, it.forecast_high_w
    for horizon_s, ends_w in zip(SETUP.horizons_s, made_w, strict=True):
        low_w, high_w, own_low_w, own_high_w, last_w = (
            later(it, round(horizon_s / 60)) for it in (*ends_w, found.pv_w)
        )
        yield (
            horizon_s,
            Outcomes(low_w, high_w, case.pv_w, last_w),
            Outcomes(own_low_w, own_high_w, case.pv_w, last_w),
        )


def first_table(case: Case) -> Nowcast:
    """Learn from the first weeks of measured minutes."""
    readings = case.site.readings[:TRAINING_ROWS]
    return train_nowcast(readings.time_s, readings.duration_s, case.pv_w[:TRAINING_ROWS], SETUP)


def other_ticks(case: Case, melpitz: pd.DataFrame) -> Iterator[tuple[str, list[Outcomes]]]:
    """Yield the outcomes of each horizon, all from one table of minutes."""
    table = first_table(case)
    of_light = replace(table, peak_w=PEAK_WM2, limit_w=1.15 * PEAK_WM2)
    for tick_s in (1, 10):
        each = [
            _ticked(of_light, _means(melpitz[name].to_numpy(), tick_s), tick_s)
            for name in melpitz.columns[::5]
        ]
        yield f"Melpitz, {tick_s} s", [together([*parts]) for parts in zip(*each, strict=True)]
    by_day_w = np.where(case.daylight, case.pv_w, np.nan)[TRAINING_ROWS:]
    for minutes in (1, 5):
        yield (
            f"campo_grande, {minutes} min",
            _ticked(table, _means(by_day_w, minutes), 60 * minutes),
        )


def cost_ms(case: Case) -> tuple[float, float]:
    """Return the processor time of a training on those weeks, and of one tick."""
    trainings_s, ticks_s = [], []
    powers_w = case.pv_w[case.scored][:2000].tolist()
    for _ in range(5):
        start_s = time.process_time()
        nowcaster = Nowcaster(first_table(case))
        trained_s = time.process_time()
        for second, power_w in enumerate(powers_w):
            nowcaster.update(second, 1, power_w, power_w, power_w)
        trainings_s.append(trained_s - start_s)
        ticks_s.append((time.process_time() - trained_s) / len(powers_w))
    return 1000 * min(trainings_s), 1000 * min(ticks_s)


def _means(values: Floats, rows: int) -> Floats:
    return values[: len(values) // rows * rows].reshape(-1, rows).mean(axis=1)


def _ticked(table: Nowcast, power_w: Floats, tick_s: int) -> list[Outcomes]:
    nowcaster, made_w = Nowcaster(table), np.full((len(SETUP.horizons_s), 2, len(power_w)), np.nan)
    for row, value_w in enumerate(power_w.tolist()):
        for index, it in enumerate(nowcaster.update(row * tick_s, tick_s, value_w).values()):
            made_w[index, :, row] = it.low_w, it.high_w
    outcomes = []
    for horizon_s, ends_w in zip(SETUP.horizons_s, made_w, strict=True):
        low_w, high_w, last_w = (
            later(it, max(round(horizon_s / tick_s), 1)) for it in (*ends_w, power_w)
        )
        outcomes.append(Outcomes(low_w, high_w, power_w, last_w).where(np.isfinite(power_w)))
    return outcomes
