"""Whether a new model may replace the one in use."""

import numpy as np

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.quantities import NET
from ..core.readings import DAY_S, Floats, Mask, Readings
from ..core.sunlight import CLEAR_SKY
from .auto.window import Window
from .samples import resample, sampling_time_s

_RECENT_DAYS = 14
_STEP_S = 600
_WORSE = 1.15
_LARGE_CHANGE = 2.0
_CLEARLY_BETTER = 0.98


def review(candidate: Model, current: Model | None, history: Readings) -> str | None:
    """Return None to accept `candidate`, or a sentence that says why `current` stays.

    With no true PV, a model is judged by the demand that it implies on recent days: clouds should
    leave no trace in it, and it should not be negative.
    """
    if current is None or _set_up_differently(candidate, current):
        return None
    since_s = history.time_s[-1] - _RECENT_DAYS * DAY_S
    if candidate.fusion and candidate.fusion.yield_change:
        since_s = max(since_s, candidate.fusion.yield_change.time.timestamp())
    recent = history[history.time_s >= since_s]
    rows = resample(recent, sampling_time_s(recent, _STEP_S))
    windows = [
        Window.of(rows, model.place, model.sunlight, model.typical_temp_c)
        for model in (candidate, current)
    ]
    lit = windows[0].rows
    if not np.isfinite(lit.balance_w()).any():
        return "There are no recent daylight readings to check a new model against."
    demands_w = [_demand_w(*pair) for pair in zip((candidate, current), windows, strict=True)]
    judged = np.isfinite(demands_w).all(axis=0) & ~_is_pinned(lit, candidate)
    joined = judged[1:] & judged[:-1] & (np.diff(lit.time_s) < 1.5 * lit.duration_s[1:])
    if not joined.any():
        # Without a sensor no cloud can be traced, and the floor fit is all there is to go by.
        return (
            None if candidate.fusion else "There is no recent irradiance to check a new model by."
        )
    new, old = (
        np.abs(np.diff(each))[joined].mean() + np.maximum(-each[judged], 0).mean()
        for each in demands_w
    )
    if new > _WORSE * old:
        return "The new model explains the recent readings less well than the one in use."
    smaller, larger = sorted([candidate.total_kwp, current.total_kwp])
    if current.total_kwp and larger > _LARGE_CHANGE * smaller and new > _CLEARLY_BETTER * old:
        return (
            f"The new model has {candidate.total_kwp:.1f} kWp against {current.total_kwp:.1f}, "
            "and the recent readings don't bear that out."
        )
    return None


def _set_up_differently(candidate: Model, current: Model) -> bool:
    names = ("place", "planes", "method")
    return any(getattr(candidate, name) != getattr(current, name) for name in names) or bool(
        candidate.sunlight.references.keys() - current.sunlight.references.keys()
    )


def _demand_w(model: Model, window: Window) -> Floats:
    if model.fusion is None:
        return Estimator(model).update(window.rows).demand_w
    demand_w = window.balance_w + window.power_w(model.roof)
    return np.where(window.light.source == CLEAR_SKY, np.nan, demand_w)


def _is_pinned(rows: Readings, model: Model) -> Mask:
    """Mark the rows in which a controller holds the meter still, so that no roof looks best."""
    pinned = np.zeros(len(rows), dtype=bool)
    if fusion := model.fusion:
        if fusion.hidden_battery:
            pinned |= np.abs(rows.balance_w()) <= fusion.pinned_w
        if fusion.export_limit_w is not None:
            pinned |= rows.plausible(NET) <= fusion.pinned_w - fusion.export_limit_w
    return pinned
