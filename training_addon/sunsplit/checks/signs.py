"""Noticing a power whose sign is reversed. No roof exports in the dark."""

from collections.abc import Iterator

import numpy as np

from ..core.findings import Finding, Kind
from ..core.quantities import BATTERY, NET, REFERENCES
from ..core.readings import Floats
from .hours import Hours

_NOISE_W = 30
_FEWEST_HOURS = 8
_OUTWEIGHS = 10
_NEARLY_ALL = 0.95
_LEAST_SUNNY_SHARE = 0.45
_LEAST_DAY_IMPORT = 0.2  # of the nights' export
_MOST_NIGHT_EXPORT = 0.1  # of the energy that flows at night, with the right sign


def reversed_signs(hours: Hours) -> Iterator[Finding]:
    """Check the meter, the battery and each neighbour."""
    net_w, battery_w = hours.rows.plausible(NET), hours.rows.plausible(BATTERY)
    has_battery = BATTERY in hours.rows.columns
    if _imports_only_sunshine(hours, net_w) or (not has_battery and _is_mirrored(hours, net_w)):
        yield Finding(Kind.REVERSED_SIGN, NET)
    elif has_battery:
        yield from _beside_a_battery(hours, net_w, battery_w)
    for column in REFERENCES:
        produced_w, drawn_w = _flows_w(hours.rows.plausible(column)[hours.bright])
        if drawn_w > _OUTWEIGHS * produced_w + 2 * _NOISE_W:
            yield Finding(Kind.REVERSED_SIGN, column)


def _imports_only_sunshine(hours: Hours, net_w: Floats) -> bool:
    """Recognise the reversed meter of a home whose battery covers the nights."""
    night_w = net_w[hours.dark & np.isfinite(net_w)]
    day_import_w, day_export_w = _flows_w(net_w[hours.bright])
    return bool(
        len(night_w) >= _FEWEST_HOURS
        and _flows_w(night_w)[0] < _NOISE_W
        and day_import_w > _OUTWEIGHS * (day_export_w + _NOISE_W)
        # Charging in a tariff's cheap midday hours takes less of the day.
        and np.mean(net_w[hours.bright] > _NOISE_W) > _LEAST_SUNNY_SHARE
        and hours.likeness_to_sun(hours.rows.balance_w()) > 0
    )


def _is_mirrored(hours: Hours, net_w: Floats) -> bool:
    night_w = net_w[hours.dark & np.isfinite(net_w)]
    import_w, export_w = _flows_w(night_w)
    if export_w <= _OUTWEIGHS * import_w + _NOISE_W:
        return False
    # A battery may sell in the evening, but not all night, nor does its home import at noon.
    day_import_w, day_export_w = _flows_w(net_w[hours.bright])
    imports_by_day = day_import_w > max(day_export_w, _LEAST_DAY_IMPORT * export_w)
    return imports_by_day or bool(np.mean(night_w < 0) >= _NEARLY_ALL)


def _beside_a_battery(hours: Hours, net_w: Floats, battery_w: Floats) -> Iterator[Finding]:
    """Find the signs with which the nights' demand is not negative, if the given ones fail."""

    def is_possible(demand_w: Floats) -> bool:
        used_w, negative_w = _flows_w(demand_w[hours.dark])
        return negative_w <= _MOST_NIGHT_EXPORT * used_w + _NOISE_W

    if is_possible(net_w + battery_w):
        return
    mended_w = {
        (NET,): battery_w - net_w,
        (BATTERY,): net_w - battery_w,
        (NET, BATTERY): -net_w - battery_w,
    }
    if possible := [columns for columns, each_w in mended_w.items() if is_possible(each_w)]:
        # PV lowers what is left, so the right signs are those least like the sun.
        columns = min(possible, key=lambda each: hours.likeness_to_sun(mended_w[each]))
        yield from (Finding(Kind.REVERSED_SIGN, column) for column in columns)


def _flows_w(power_w: Floats) -> tuple[float, float]:
    """Return the means of the positive and the negative part, or zeros if too little is known."""
    known_w = power_w[np.isfinite(power_w)]
    if len(known_w) < _FEWEST_HOURS:
        return 0.0, 0.0
    return float(known_w.clip(0).mean()), float((-known_w).clip(0).mean())
