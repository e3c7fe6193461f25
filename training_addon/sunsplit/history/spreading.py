"""Power from a counter: each increase is spread over the time in which it probably built up."""

import numpy as np

from ..core.readings import Floats
from .counters import total_of_states, total_of_statistics
from .glitches import is_glitch
from .resampling import States
from .series import FIVE_MINUTES_S, HOUR_S

LONGEST_SPREAD_S = HOUR_S
_BRIDGED_OUTAGE_S = FIVE_MINUTES_S
_LONG_REST_S = 3 * HOUR_S
_LARGEST_FIRST_STEP_WH = 1000
_LARGEST_FIRST_STEP_W = 12_000


def power_of_states(readings: States, stops_s: Floats, until_s: float) -> States:
    """Turn a counter's states in Wh into states in W. `stops_s` are as for `minute_means`."""
    total_wh = total_of_states(readings.time_s, readings.values)
    stops_s = stops_s[(stops_s >= readings.time_s[0]) & (stops_s < until_s)]
    time_s, power_w = _spread(*_with_outages(readings.time_s, total_wh, stops_s), until_s)
    rises_s = readings.time_s[1:][np.diff(np.fmax.accumulate(total_wh)) > 0]
    open_from_s = rises_s.max(initial=readings.time_s[0]) - LONGEST_SPREAD_S
    return States(time_s, time_s, power_w, open_from_s)


def power_of_statistics(
    start_s: Floats, readings_wh: Floats, sums_wh: Floats, step_s: int
) -> tuple[Floats, Floats]:
    """Return the start and mean power of each period but the first, which has nothing before it."""
    if len(start_s) < 2:
        return np.empty(0), np.empty(0)
    end_s = start_s + step_s
    total_wh = total_of_statistics(end_s, readings_wh, sums_wh)
    # A missing or disbelieved row leaves all the time since the row before it unknown.
    known_s = end_s[np.isfinite(total_wh)]
    outages_s = known_s[:-1][np.diff(known_s) > step_s]
    time_s, power_w = _spread(*_with_outages(end_s, total_wh, outages_s), end_s[-1], margin=0)

    def per_period(levels: Floats) -> Floats:
        integral = np.append(0, np.cumsum(levels[:-1] * np.diff(time_s)))
        ends, starts = (np.interp(edges_s[1:], time_s, integral) for edges_s in (end_s, start_s))
        return np.asarray((ends - starts) / step_s)

    unknown = per_period(np.isnan(power_w).astype(float)) > 1e-6
    return start_s[1:], np.where(unknown, np.nan, per_period(np.nan_to_num(power_w)))


def _with_outages(time_s: Floats, total_wh: Floats, outages_s: Floats) -> tuple[Floats, Floats]:
    places = np.searchsorted(time_s, outages_s, side="right")
    return np.insert(time_s, places, outages_s), np.insert(total_wh, places, np.nan)


def _spread(
    time_s: Floats, total_wh: Floats, until_s: float, margin: int = 1
) -> tuple[Floats, Floats]:
    """Return the times at which the power changes, and the power from each on.

    Power is unknown for `margin` usual intervals before an outage, since no reading closes them.
    """
    time_s, total_wh, outage_s = _changes(time_s, total_wh, until_s)
    if not len(time_s):
        return np.array([until_s]), np.array([np.nan])
    start_s, end_s = time_s, np.append(time_s[1:], max(until_s, time_s[-1]))
    span_s, increase_wh = end_s - start_s, np.append(np.diff(total_wh), 0)
    moved = (increase_wh != 0) & np.isnan(outage_s)
    usual_s = np.quantile(span_s[moved], 0.5, method="lower") if moved.any() else 0.0
    usual_s = np.clip(usual_s, 1, LONGEST_SPREAD_S)

    # One step of the counter may have built up slowly, but any more would have shown earlier.
    slow_s = np.clip(span_s, 1e-3, LONGEST_SPREAD_S)
    quick_s = np.where(span_s > 2 * usual_s, usual_s, slow_s)
    step_wh = np.abs(increase_wh[moved]).min(initial=np.inf)
    slow_wh = np.clip(increase_wh, -step_wh, step_wh)
    slow_w, quick_w = HOUR_S * slow_wh / slow_s, HOUR_S * (increase_wh - slow_wh) / quick_s
    edges_s = np.array([start_s, np.maximum(end_s - slow_s, start_s), end_s - quick_s])
    power_w = np.array([np.zeros_like(slow_w), slow_w, slow_w + quick_w])

    # After a long rest, a leap is what a silent sensor had missed.
    leap_wh = max(_LARGEST_FIRST_STEP_WH, _LARGEST_FIRST_STEP_W * usual_s / HOUR_S)
    caught_up = (span_s > _LONG_REST_S) & (np.abs(increase_wh) > leap_wh + 1e-3)
    mean_w = HOUR_S * increase_wh / np.clip(span_s, 10, LONGEST_SPREAD_S)
    power_w[:, caught_up | is_glitch(np.where(moved, mean_w, 0))] = np.nan

    cut = np.isfinite(outage_s)
    edges_s[1:, cut] = outage_s[cut] - margin * usual_s
    power_w[0, cut], power_w[1:, cut] = 0, np.nan
    return np.maximum.accumulate(edges_s.T.ravel()), power_w.T.ravel()


def _changes(time_s: Floats, total_wh: Floats, until_s: float) -> tuple[Floats, Floats, Floats]:
    """Keep the readings that differ or end an outage, each with the start of an outage after it."""
    rows = np.flatnonzero(np.isfinite(total_wh))
    following_s = np.append(time_s[1:], until_s)[rows]
    outage = np.append(time_s[rows[1:]], np.inf)[: len(rows)] - following_s > _BRIDGED_OUTAGE_S
    kept = np.append(True, (np.diff(total_wh[rows]) != 0) | outage[:-1])[: len(rows)]
    outage_s = np.full(kept.sum(), np.nan)
    outage_s[np.cumsum(kept)[outage] - 1] = following_s[outage]
    return time_s[rows[kept]], total_wh[rows[kept]], outage_s
