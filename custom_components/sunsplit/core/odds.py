"""How PV and demand are expected to move from one row to the next.

The numbers are the same for every site; docs/accuracy.md says how they were set.
"""

import math
from typing import NamedTuple

from .belief import DemandOdds, PvOdds
from .doubt import HEADROOM, least_error_w
from .fusion import Fusion
from .habits import Habits
from .sunlight import CLEAR_SKY

SHORTEST_STEP_S = 55  # faster rows would count the same evidence again and again
_USUAL_STEP_S = 600

# The learned doubt is for 10-minute means of the days that were fitted; new rows err more.
_CALM_ALLOWANCE, _RESTLESS_ALLOWANCE, _CLOUDY_ALLOWANCE = 1.3, 2.2, 1.7
_RESTLESS_POWER = 0.2
_BROAD_ALLOWANCE, _CLEAR_SKY_ALLOWANCE = 0.45, 0.77
_UNDER_A_LARGE_LOAD = 0.68
# Half of what matches a normal error's 90 % band, since the learned doubt holds some of it.
_SCALE_PER_DEVIATION = 0.28

# Chances and sizes are for the usual step, and grow with a step's length by these powers.
_DEMAND_JUMP, _JUMP_POWER = 0.8, 0.9
_DEMAND_STEP_PER_DRIFT, _DEMAND_STEP_SHARE, _DEMAND_POWER = 0.46, 0.023, 0.72
_PV_POWER = 0.6
_ERROR_KEEP, _ERROR_MEMORY = 0.27, 0.93
_ERROR_STEP, _ERROR_STEP_PER_SWING, _ERROR_STEP_PER_SURPRISE = 0.2, 0.3, 0.5
_CLEARNESS_KEEP, _CLEARNESS_STEP, _CLEARNESS_STEP_PER_SURPRISE = 0.87, 0.015, 0.82


class Row(NamedTuple):
    """A daylight row: what the meter read, and what the roof should give, also under clear sky."""

    end_s: float
    duration_s: float
    net_w: float
    balance_w: float
    prior_w: float
    clear_w: float
    half_cloud_w: float
    kriging_error_w: float
    source: int
    slot: int


def usual_steps(seconds: float) -> float:
    """Express a time in the unit for which chances and sizes are given."""
    return max(seconds, SHORTEST_STEP_S) / _USUAL_STEP_S


def fresh_pv(row: Row, gain: float, unrest_w: float, fusion: Fusion, size_w: float) -> PvOdds:
    """Return the odds of PV if nothing earlier is known."""
    doubt, least_w = fusion.doubts[row.source], least_error_w(size_w)
    if row.source == CLEAR_SKY:
        prior_w, broad = row.prior_w, doubt.broad
        error_w = _CLEAR_SKY_ALLOWANCE * doubt.calm * prior_w
    else:
        prior_w, broad = gain * row.prior_w, _BROAD_ALLOWANCE * doubt.broad
        unrest_w /= usual_steps(row.duration_s) ** _RESTLESS_POWER
        error_w = (_UNDER_A_LARGE_LOAD + (1 - _UNDER_A_LARGE_LOAD) * fusion.meter_trust) * (
            _CALM_ALLOWANCE * doubt.calm * prior_w
            + _RESTLESS_ALLOWANCE * doubt.restless * unrest_w
            + _CLOUDY_ALLOWANCE * doubt.cloudy * row.half_cloud_w
        )
        error_w = math.hypot(error_w, _SCALE_PER_DEVIATION * gain * row.kriging_error_w)
    top_w = HEADROOM * max(row.clear_w, prior_w) + 5 * least_w
    # Where the roof is underrated, a large export must not squeeze demand to nothing.
    usual_w = HEADROOM * (fusion.habits.median_w[row.slot] - row.balance_w)
    if usual_w > top_w:
        top_w = usual_w
    return PvOdds(prior_w, least_w + error_w, broad, top_w)


def curtailed_pv(fresh: PvOdds) -> PvOdds:
    """Return the odds at an export limit, where the prior is only the most that PV can be."""
    return fresh._replace(broad=1.0, top_w=fresh.prior_w + fresh.scale_w)


class Before(NamedTuple):
    """The previous row's prior and estimate, and how much recent estimates have surprised."""

    prior_w: float
    pv_w: float
    surprise_w: float


def carried_pv(fresh: PvOdds, before: Before, source: int, steps: float, size_w: float) -> PvOdds:
    """Let the sensor's error persist, or with no sensor the sky's clearness."""
    least_w = least_error_w(size_w)
    slope = (fresh.prior_w + 5 * least_w) / (before.prior_w + 5 * least_w)
    if source == CLEAR_SKY:
        keep = _CLEARNESS_KEEP
        step_w = (0.3 * least_w + _CLEARNESS_STEP * before.pv_w) * steps**_PV_POWER
        step_w += _CLEARNESS_STEP_PER_SURPRISE * before.surprise_w
    else:
        keep, slope = _ERROR_KEEP, slope * _ERROR_MEMORY**steps
        step_w = _ERROR_STEP * fresh.scale_w * steps**_PV_POWER
        step_w += _ERROR_STEP_PER_SWING * abs(fresh.prior_w - before.prior_w)
        step_w += _ERROR_STEP_PER_SURPRISE * before.surprise_w
    return PvOdds(*fresh[:4], keep, fresh.prior_w - slope * before.prior_w, slope, step_w)


def fresh_demand(habits: Habits, slot: int) -> DemandOdds:
    """Return the odds of demand if nothing earlier is known."""
    return DemandOdds(habits.edges_w, habits.cumulative[slot])


def carried_demand(habits: Habits, slot: int, before_w: float, steps: float) -> DemandOdds:
    """Let demand stay near `before_w`, unless something is switched."""
    jump = 1 - (1 - _DEMAND_JUMP) ** (steps**_JUMP_POWER)
    step_w = _DEMAND_STEP_PER_DRIFT * habits.drift_w + _DEMAND_STEP_SHARE * max(before_w, 0)
    return DemandOdds(
        habits.edges_w, habits.cumulative[slot], jump, 1 + step_w * steps**_DEMAND_POWER
    )
