"""The bridge to the numerics. Importing it loads pvlib and pandas, so never do that on the loop."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import fields

import numpy as np

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.place import Place
from ..core.quantities import BATTERY, NET
from ..core.readings import Readings
from ..core.sun import sun_at


class Splitter:
    """One long-lived estimator, fed a row per tick."""

    def __init__(self) -> None:
        self._estimator: Estimator | None = None

    @property
    def model(self) -> Model | None:
        """The model in use."""
        return self._estimator.model if self._estimator else None

    def use(self, model: Model) -> None:
        """Change the model, keeping what the estimator remembers."""
        if self._estimator:
            self._estimator.model = model
        else:
            self._estimator = Estimator(model)

    def rewind(self) -> None:
        """Forget earlier rows, because the clock was set back to before them."""
        if self._estimator:
            self._estimator = Estimator(self._estimator.model)

    def split(
        self, start_s: float, duration_s: float, means: Mapping[str, float | None]
    ) -> dict[str, float]:
        """Return the fields of `Estimates` that could be estimated."""
        if self._estimator is None:
            return {}
        estimates = self._estimator.update(Readings.single(start_s, duration_s, means))
        row = {each.name: float(getattr(estimates, each.name)[0]) for each in fields(estimates)}
        return {name: value for name, value in row.items() if math.isfinite(value)}


def without_pv(means: Mapping[str, float | None]) -> dict[str, float]:
    """Return the fields of `Estimates` for a site whose demand is all on its meters."""
    estimates = dict.fromkeys(("pv_w", "pv_low_w", "pv_high_w"), 0.0)
    net_w, battery_w = means.get(NET), means.get(BATTERY, 0)
    if net_w is None or battery_w is None:
        return estimates
    demand_w = max(net_w + battery_w, 0)
    return estimates | dict.fromkeys(("demand_w", "demand_low_w", "demand_high_w"), demand_w)


def sun_height_deg(place: Place, time_s: float) -> float:
    """Return the sun's angle above the horizon."""
    return 90 - float(sun_at(place, np.array([time_s])).zenith_deg[0])


def warm_up(model: Model, columns: Iterable[str], now_s: float) -> None:
    """Run a day through a throw-away estimator, so that no first call is slow on the loop."""
    time_s = now_s + 3600 * np.arange(24, dtype=np.float64)
    values = {column: np.ones(24) for column in columns}
    Estimator(model).update(Readings(time_s, np.full(24, 3600.0), values))
