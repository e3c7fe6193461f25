"""Scoring the published methods against measured PV, as in section IV of Sossan et al. 2018."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .core.place import Place
from .core.quantities import NET
from .core.readings import DAY_S, Floats, Readings
from .errors import NotEnoughDataError
from .fitting.published import PUBLISHED
from .fitting.samples import Samples, daylight_samples, resample

FOLDS = 3


@dataclass(frozen=True)
class Score:
    """Errors in % of capacity, as means over the folds. A positive nME is an underestimate."""

    method: str
    step_s: float
    parameters: str
    nrmse: float
    nmae: float
    nme: float


def evaluate(
    readings: Readings,
    true_pv_w: Floats,
    place: Place,
    capacity_w: float,
    methods: Sequence[str],
    steps_s: Sequence[float],
) -> Iterator[Score]:
    """Train on each third of the days in turn, and test on the daylight of the other two."""
    truth = Readings(readings.time_s, readings.duration_s, {NET: true_pv_w})
    for step_s in steps_s:
        samples = daylight_samples(readings, place, step_s)
        true_kw = _aligned(resample(truth, step_s), samples) / 1000
        fold = fold_of_rows(samples.time_s[np.isfinite(true_kw)], samples.time_s, place)
        for method in methods:
            for fit in PUBLISHED[method].sweep(step_s):
                errors = []
                for each in range(FOLDS):
                    alpha = fit.solve(samples[fold == each])
                    tested = (fold != each) & np.isfinite(true_kw)
                    error = (true_kw - samples.yields @ alpha)[tested] * 1e5 / capacity_w
                    errors.append([np.sqrt(np.mean(error**2)), np.abs(error).mean(), error.mean()])
                yield Score(method, step_s, fit.parameters, *np.mean(errors, axis=0).tolist())


def fold_of_rows(scored_s: Floats, time_s: Floats, place: Place) -> Floats:
    """Deal the solar days that have measured PV into folds at random; other days get none."""
    offset_s = place.longitude / 360 * DAY_S
    days = np.unique((scored_s + offset_s) // DAY_S)
    if len(days) < FOLDS:
        raise NotEnoughDataError(
            f"Scoring needs {FOLDS} days with net power, irradiance and measured PV, "
            f"and has {len(days)}."
        )
    folds = dict(zip(days, np.random.default_rng(0).permutation(len(days)) % FOLDS, strict=True))
    return np.array([folds.get(day, np.nan) for day in (time_s + offset_s) // DAY_S])


def _aligned(truth: Readings, samples: Samples) -> Floats:
    return truth.columns[NET][np.searchsorted(truth.time_s, samples.time_s)]
