"""From a history to a model."""

from datetime import UTC, datetime

import numpy as np

from ..core.model import AUTO, Model
from ..core.place import Place
from ..core.planes import candidate_planes
from ..core.quantities import GHI
from ..core.readings import DAY_S, Floats, Readings
from ..errors import NotEnoughDataError
from .published import PUBLISHED
from .samples import Samples, daylight_samples, sampling_time_s, typical_temp_c

WINDOW_DAYS = 45
_MIN_DAYLIGHT_HOURS = 16
_MIN_PEAK_YIELD = 0.05


def train(history: Readings, place: Place, method: str = AUTO, time_zone: str = "UTC") -> Model:
    """Learn a roof from all the rows given, or raise NotEnoughDataError."""
    if not np.isfinite(history.balance_w()).any():
        raise NotEnoughDataError("There are no readings of net power yet.")
    if not np.isfinite(history.plausible(GHI)).any():
        raise NotEnoughDataError("There are no readings of irradiance yet.")
    if method == AUTO:
        alpha = np.mean([_fit(history, place, name)[0] for name in PUBLISHED], axis=0)
        reason = "The mean of methods A to D."
    else:
        alpha, reason = _fit(history, place, method)
    end_s = history.time_s[-1] + history.duration_s[-1]
    return Model(
        place=place,
        planes=candidate_planes(place),
        alpha_kwp=tuple(alpha.round(4).tolist()),
        typical_temp_c=round(typical_temp_c(history), 1),
        method=method,
        reason=reason,
        trained_at=datetime.fromtimestamp(round(end_s), UTC),
        training_days=round(history.duration_s[np.isfinite(history.balance_w())].sum() / DAY_S, 1),
    )


def _fit(history: Readings, place: Place, name: str) -> tuple[Floats, str]:
    method = PUBLISHED[name]
    samples = daylight_samples(history, place, sampling_time_s(history, method.step_s))
    require_enough(samples)
    fit = method.usual(samples.step_s)
    reason = f"Method {name.upper()} on {samples.step_s / 60:g}-minute means, {fit.parameters}."
    return fit.solve(samples), reason


def require_enough(samples: Samples) -> None:
    """Raise NotEnoughDataError unless the rows can tell PV from demand."""
    hours = samples.joined.sum() * samples.step_s / 3600
    if hours < _MIN_DAYLIGHT_HOURS:
        raise NotEnoughDataError(
            f"Training needs {_MIN_DAYLIGHT_HOURS} hours of daylight with all inputs, "
            f"and has {int(hours)}."
        )
    if samples.yields.max() < _MIN_PEAK_YIELD:
        raise NotEnoughDataError(
            "The irradiance has not yet passed 50 W/m² by day: check its unit and the place."
        )
