"""From a history to a model."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ..core.model import AUTO, Model
from ..core.place import Place
from ..core.planes import candidate_planes
from ..core.quantities import GHI, SUNLIGHT_COLUMNS
from ..core.readings import DAY_S, Readings
from ..core.roof import MAX_KWP, Roof
from ..core.sunlight import CLEAR_SKY, Sensor, Sunlight
from ..errors import NotEnoughDataError
from .auto.calibration import calibrate
from .auto.fit import fit_auto
from .auto.screening import require_movement, require_sun_path, screened
from .auto.window import Window
from .published import PUBLISHED
from .samples import daylight_samples, require_hours, resample, sampling_time_s, typical_temp_c

WINDOW_DAYS = 45
_MIN_PEAK_YIELD = 0.05


def train(history: Readings, place: Place, method: str = AUTO, time_zone: str = "UTC") -> Model:
    """Learn a roof from all the rows given, or raise NotEnoughDataError."""
    if not np.isfinite(history.balance_w()).any():
        raise NotEnoughDataError("There are no readings of net power yet.")
    temp_c, fusion = round(typical_temp_c(history), 1), None
    if method == AUTO:
        require_movement(history)
        require_sun_path(history, place)
        rows = screened(history, place)
        roof, sunlight, fusion, reason = fit_auto(rows, place, time_zone, temp_c)
    else:
        roof, sunlight, reason = _fit_published(history, place, method, temp_c)
    if not all(sum(each.alpha_kwp) <= MAX_KWP for each in (roof, *sunlight.references.values())):
        raise NotEnoughDataError("The readings fit no possible roof: check the sensors' units.")
    end_s = history.time_s[-1] + history.duration_s[-1]
    return Model(
        place=place,
        planes=candidate_planes(place),
        alpha_kwp=tuple(round(kwp, 4) for kwp in roof.alpha_kwp),
        typical_temp_c=temp_c,
        method=method,
        reason=reason,
        trained_at=datetime.fromtimestamp(round(end_s), UTC),
        training_days=round(history.duration_s[np.isfinite(history.balance_w())].sum() / DAY_S, 1),
        sunlight=sunlight,
        beam_percent=roof.beam_percent,
        clip_w=roof.clip_w,
        fusion=fusion,
    )


def _fit_published(
    history: Readings, place: Place, name: str, temp_c: float
) -> tuple[Roof, Sunlight, str]:
    sensed = {each for each in SUNLIGHT_COLUMNS if np.isfinite(history.plausible(each)).any()}
    if not sensed:
        raise NotEnoughDataError(
            f"There are no readings of irradiance yet, which method {name.upper()} needs."
        )
    method, sunlight = PUBLISHED[name], Sunlight()
    step_s = sampling_time_s(history, method.step_s)
    if sensed != {GHI}:
        rows = resample(history, step_s)
        # The published methods take a pyranometer as it reads.
        sunlight = replace(calibrate(rows, place, temp_c), pyranometer=Sensor(1.0))
        lit = Window.of(rows, place, sunlight, temp_c)
        ghi_wm2 = np.where(lit.light.source == CLEAR_SKY, np.nan, lit.light.ghi_wm2)
        history = replace(lit.rows, columns={**lit.rows.columns, GHI: ghi_wm2})
    samples = daylight_samples(history, place, step_s)
    require_hours(samples.joined.sum() * step_s / 3600)
    if samples.yields.max() < _MIN_PEAK_YIELD:
        raise NotEnoughDataError(
            "The irradiance has not yet passed 50 W/m² by day: check its unit and the place."
        )
    fit = method.usual(step_s)
    reason = f"Method {name.upper()} on {step_s / 60:g}-minute means, {fit.parameters}."
    return Roof(tuple(fit.solve(samples).tolist())), sunlight, reason
