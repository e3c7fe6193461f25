"""What a model says of the roof itself."""

from collections.abc import Iterator

import numpy as np

from ..core.findings import Finding, Kind
from ..core.model import Model
from .hours import Hours

_FEWEST_DAYS = 10  # a dull week can hide a small roof
_MERE_NOISE = 0.25  # the relative error of α from which it may be no more than habits
_LEAST_PV_PER_DEMAND = 0.1


def roof_problems(hours: Hours, model: Model) -> Iterator[Finding]:
    """Find a roof that is missing, or that yields less than it did."""
    change = model.fusion.yield_change if model.fusion else None
    if _shows_no_pv(hours, model):
        yield Finding(Kind.NO_PV)
    elif change and change.ratio < 1:
        yield Finding(Kind.YIELD_DROP, value=change.ratio, since=change.time)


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
