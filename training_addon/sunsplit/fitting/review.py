"""Whether a new model may replace the one in use."""

import numpy as np

from ..core.model import Model
from ..core.readings import DAY_S, Readings
from .samples import Samples, daylight_samples, sampling_time_s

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
    recent = history[history.time_s > history.time_s[-1] - _RECENT_DAYS * DAY_S]
    samples = daylight_samples(recent, candidate.place, sampling_time_s(recent, _STEP_S))
    if not samples.joined.any():
        return "There are no recent daylight readings to check a new model against."
    new, old = _implausibility(candidate, samples), _implausibility(current, samples)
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
    return any(
        getattr(candidate, name) != getattr(current, name) for name in ("place", "planes", "method")
    )


def _implausibility(model: Model, samples: Samples) -> float:
    demand_kw = samples.demand_kw(np.array(model.alpha_kwp))
    roughness = np.abs(np.diff(demand_kw))[samples.joined].mean()
    return float(roughness + np.maximum(-demand_kw, 0).mean())
