"""What a model says of the roof itself."""

from collections.abc import Iterable, Iterator

import numpy as np

from ..core.findings import Finding, Kind
from ..core.model import Model
from ..core.readings import DAY_S, Readings
from ..errors import NotEnoughDataError
from ..fitting import train
from ..fitting.auto.window import Window
from .hours import Hours

_FEWEST_DAYS = 10  # a dull week can hide a small roof
_MERE_NOISE = 0.25  # the relative error of α from which it may be no more than habits
_LEAST_PV_PER_DEMAND = 0.1
_COMPARED_DAYS = 7
_RECOVERED = 0.85  # a fit that overlooks the step lands between the two levels


def roof_problems(hours: Hours, model: Model) -> Iterator[Finding]:
    """Find a roof that is missing, or that yields less than it did."""
    change = model.fusion.yield_change if model.fusion else None
    if _shows_no_pv(hours, model):
        yield Finding(Kind.NO_PV)
    elif change and change.ratio < 1:
        yield Finding(Kind.YIELD_DROP, value=change.ratio, since=change.time)


def lingering_drop(
    earlier: Iterable[Finding], readings: Readings, model: Model
) -> Iterator[Finding]:
    """Uphold an earlier drop until the roof is nearly back at its old yield.

    A few odd days can hide the step from a fit, and a repair should not come and go with them.
    """
    drop = next((each for each in earlier if each.kind is Kind.YIELD_DROP), None)
    if not (drop and drop.since and model.fusion) or model.fusion.yield_change:
        return
    try:
        before = train(readings[readings.time_s < drop.since.timestamp()], model.place)
    except NotEnoughDataError:
        return
    rows = readings[readings.time_s > readings.time_s[-1] - _COMPARED_DAYS * DAY_S]
    rows = Hours.of(rows, model.place).rows
    light = Window.of(rows, model.place, model.sunlight, model.typical_temp_c)
    if light.power_w(model.roof).sum() < _RECOVERED * light.power_w(before.roof).sum():
        yield drop


def _shows_no_pv(hours: Hours, model: Model) -> bool:
    balance_w = hours.rows.balance_w()
    balance_w = balance_w[hours.bright & np.isfinite(balance_w)]
    # Only a roof brings the meter down to zero by day.
    if (
        model.training_days < _FEWEST_DAYS
        or not len(balance_w)
        or np.quantile(balance_w, 0.01) <= 0
    ):
        return False
    if model.fusion:
        return model.fusion.scale_error >= _MERE_NOISE
    return bool(1000 * model.total_kwp < _LEAST_PV_PER_DEMAND * balance_w.mean())
