"""Noticing readings whose unit is not the one that they carry."""

from collections.abc import Iterator

import numpy as np

from ..core.findings import Finding, Kind
from ..core.quantities import BATTERY, GHI, NET
from .hours import Hours

_FEWEST_HOURS = 24
_FEWEST_HOURS_OF_LIGHT = 4
_LEAST_PEAK_W = 40
_MOST_PEAK_W = 600_000
_PEAK = 0.95  # the quantile of hours that stands for the peak, which no glitch moves
_MOSTLY = 0.7


def wrong_power_units(hours: Hours) -> Iterator[Finding]:
    """Find powers a thousand times too small or too large for a building."""
    for column in (NET, BATTERY):
        size_w = np.abs(hours.rows.plausible(column))
        size_w = size_w[np.isfinite(size_w)]
        if len(size_w) < _FEWEST_HOURS:
            continue
        peak_w = round(float(np.quantile(size_w, _PEAK)), 1)
        if peak_w > _MOST_PEAK_W:
            yield Finding(Kind.W_READ_AS_KW, column, peak_w)
        elif column == NET and peak_w < _LEAST_PEAK_W and np.ptp(size_w) and not _is_held(hours):
            yield Finding(Kind.KW_READ_AS_W, column, peak_w)


def _is_held(hours: Hours) -> bool:
    """Tell whether a metered battery may be what keeps the meter near zero."""
    return bool((np.abs(hours.rows.plausible(BATTERY)) > _LEAST_PEAK_W).any())


def lux_as_irradiance(hours: Hours) -> Iterator[Finding]:
    """Find an irradiance that is plausible only at night, as even a dull day has 2,000 lx."""
    known = np.isfinite(hours.rows.plausible(GHI))
    by_night, by_day = known[hours.dark], known[hours.bright]
    is_enough = min(len(by_night), len(by_day)) >= _FEWEST_HOURS_OF_LIGHT
    if is_enough and min(by_night.mean(), 1 - by_day.mean()) > _MOSTLY:
        yield Finding(Kind.LUX_READ_AS_IRRADIANCE, GHI)
