"""Correcting a roof's prior with the meter, row by row."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from .belief import Belief, DemandOdds, PvOdds
from .doubt import HEADROOM, SKY_MEMORY_S, UNREST_MEMORY_S, least_error_w
from .fusion import FULL_AFTER_H, Fusion
from .sunlight import CLEAR_SKY

_SHORTEST_STEP_S = 55  # faster rows would count the same evidence again and again
_LONGEST_STEP_S = 3 * 3600
_UNIT_S = 600  # the chances and steps below are for this time, and grow by the powers beside them

_DEMAND_JUMP, _JUMP_POWER = 0.42, 0.4
_DEMAND_STEP_PER_DRIFT, _DEMAND_STEP_SHARE, _DEMAND_POWER = 0.5, 0.04, 0.55
_ERROR_KEEP, _CLEARNESS_KEEP, _KEEP_POWER = 0.7, 0.8, 0.5
_ERROR_MEMORY = 0.9
_ERROR_STEP, _ERROR_STEP_PER_SWING, _CLEARNESS_STEP, _PV_POWER = 0.4, 0.15, 0.035, 0.55
_ERROR_STEP_PER_SURPRISE, _CLEARNESS_STEP_PER_SURPRISE = 0.5, 1.5
_SURPRISE_MEMORY_S = 1500
_ERROR_ALLOWANCE = 1.2
_UNTRUSTED_ERROR = 0.5
_GAIN_MEMORY_S, _GAIN_INERTIA_H = 10 * 3600, 1.0
_BAND_STRETCH, _BAND_SHARE, _BAND_PER_SCALE_ERROR, _BAND_LEAST = 1.1, 0.015, 2.0, 0.002
_UNCHECKED_BAND, _UNCHECKED_SHARE = 3.0, 0.1


class Row(NamedTuple):
    """A daylight row: what the meter read, and what the roof should give, also under clear sky."""

    end_s: float
    duration_s: float
    net_w: float
    balance_w: float
    prior_w: float
    clear_w: float
    source: int
    slot: int


@dataclass(slots=True)
class _Last:
    """The latest row that the meter had a say in."""

    row: Row
    prior_w: float
    belief: Belief
    curtailed: bool


class Tracker:
    """The filter's memory. It outlasts a change of model, except for the gain."""

    def __init__(self) -> None:
        self._last: _Last | None = None
        self._seen_s = -math.inf
        self._clearness = self._unrest = self._surprise_w = self._exported_wh = 0.0
        self.forget_gain()

    def forget_gain(self) -> None:
        """Start again from the prior as it is, because a new model has learned the same."""
        self._gain_seen = self._gain_expected = _GAIN_INERTIA_H

    def step(self, row: Row, fusion: Fusion, size_w: float) -> tuple[float, float, float]:
        """Return PV and its band, or NaN if neither meter nor sensor says anything."""
        least_w = least_error_w(size_w)
        self._watch_sky(row, least_w)
        pv = self._afresh(row, fusion, least_w)
        if row.source == CLEAR_SKY and math.isnan(row.balance_w):
            return math.nan, math.nan, math.nan
        export_w = -row.balance_w if row.balance_w < 0 else 0.0
        self._exported_wh += export_w * row.duration_s / 3600
        battery_is_full = export_w > fusion.pinned_w and self._exported_wh > FULL_AFTER_H * size_w
        battery_hides = fusion.hidden_battery and not battery_is_full
        if math.isnan(row.balance_w) or (battery_hides and row.source != CLEAR_SKY):
            self._last = None
            mean_w = max(pv.prior_w, export_w)
            reach_w = _UNCHECKED_BAND * pv.scale_w + _UNCHECKED_SHARE * mean_w
            return mean_w, max(mean_w - reach_w, export_w), mean_w + reach_w

        belief = self._believe(row, pv, fusion, size_w)
        mean_w, (low_w, high_w) = belief.mean_w, belief.band_w()
        # The filter knows nothing of an error in α that the habits have absorbed.
        unknown_w = (_BAND_SHARE + _BAND_PER_SCALE_ERROR * fusion.scale_error) * mean_w
        unknown_w += _BAND_LEAST * size_w
        below_w = math.hypot(_BAND_STRETCH * (mean_w - low_w), unknown_w)
        above_w = math.hypot(_BAND_STRETCH * (high_w - mean_w), unknown_w)
        return mean_w, max(mean_w - below_w, export_w), mean_w + above_w

    def _watch_sky(self, row: Row, least_w: float) -> None:
        elapsed_s, self._seen_s = row.end_s - self._seen_s, row.end_s
        clearness = row.prior_w / (row.clear_w + 5 * least_w)
        if not 0 <= elapsed_s <= _LONGEST_STEP_S:
            self._clearness, self._last = clearness, None
            self._unrest = self._surprise_w = self._exported_wh = 0.0
            return
        swing = abs(clearness - self._clearness)
        self._unrest = _remember(self._unrest, swing, elapsed_s / UNREST_MEMORY_S)
        self._clearness = _remember(self._clearness, clearness, elapsed_s / SKY_MEMORY_S)

    def _afresh(self, row: Row, fusion: Fusion, least_w: float) -> PvOdds:
        doubt, prior_w = fusion.doubts[row.source], row.prior_w
        if row.source == CLEAR_SKY:
            scale_w = least_w + doubt.calm * prior_w
        else:
            prior_w *= self._gain_seen / self._gain_expected
            unrest_w = self._unrest * (row.clear_w + 5 * least_w)
            allowance = _ERROR_ALLOWANCE * (1 - (1 - _UNTRUSTED_ERROR) * (1 - fusion.meter_trust))
            scale_w = least_w + allowance * (doubt.calm * prior_w + doubt.restless * unrest_w)
        top_w = HEADROOM * max(row.clear_w, prior_w) + 5 * least_w
        return PvOdds(prior_w, scale_w, doubt.broad, top_w)

    def _believe(self, row: Row, pv: PvOdds, fusion: Fusion, size_w: float) -> Belief:
        limit_w, habits, last = fusion.export_limit_w, fusion.habits, self._last
        curtailed = limit_w is not None and row.net_w <= fusion.pinned_w - limit_w
        if curtailed:
            pv = pv._replace(broad=1.0, top_w=pv.prior_w + pv.scale_w)
        demand = DemandOdds(habits.edges_w, habits.cumulative[row.slot])
        elapsed_s = row.end_s - last.row.end_s if last else math.inf
        if last:
            steps = max(elapsed_s, _SHORTEST_STEP_S) / _UNIT_S
            level_w = max(last.belief.mean_w + last.row.balance_w, 0)
            step_w = _DEMAND_STEP_PER_DRIFT * habits.drift_w + _DEMAND_STEP_SHARE * level_w
            jump = 1 - (1 - _DEMAND_JUMP) ** (steps**_JUMP_POWER)
            demand = DemandOdds(*demand[:2], jump, 1 + step_w * steps**_DEMAND_POWER)
            if row.source == last.row.source and not (curtailed or last.curtailed):
                pv = self._carried(pv, last, steps, least_error_w(size_w))
        belief = Belief.after(last.belief if last else None, row.balance_w, pv, demand)
        if elapsed_s >= _SHORTEST_STEP_S:
            if last and pv.keep:
                miss_w = abs(belief.mean_w - pv.offset_w - pv.slope * last.belief.mean_w)
                self._surprise_w = _remember(
                    self._surprise_w, miss_w, elapsed_s / _SURPRISE_MEMORY_S
                )
            if row.source != CLEAR_SKY and not curtailed:
                seconds = min(elapsed_s, max(row.duration_s, 2 * _SHORTEST_STEP_S))
                self._learn_gain(belief.mean_w / size_w, row.prior_w / size_w, seconds, fusion)
            self._last = _Last(row, pv.prior_w, belief, curtailed)
        return belief

    def _carried(self, pv: PvOdds, last: _Last, steps: float, least_w: float) -> PvOdds:
        """Let the sensor's error persist, or with no sensor the sky's clearness."""
        slope = (pv.prior_w + 5 * least_w) / (last.prior_w + 5 * least_w)
        if last.row.source == CLEAR_SKY:
            keep = _CLEARNESS_KEEP
            step_w = (0.3 * least_w + _CLEARNESS_STEP * last.belief.mean_w) * steps**_PV_POWER
            step_w += _CLEARNESS_STEP_PER_SURPRISE * self._surprise_w
        else:
            keep, slope = _ERROR_KEEP, slope * _ERROR_MEMORY**steps
            step_w = _ERROR_STEP * pv.scale_w * steps**_PV_POWER
            step_w += _ERROR_STEP_PER_SWING * abs(pv.prior_w - last.prior_w)
            step_w += _ERROR_STEP_PER_SURPRISE * self._surprise_w
        offset_w = pv.prior_w - slope * last.prior_w
        return PvOdds(*pv[:4], keep ** (steps**_KEEP_POWER), offset_w, slope, step_w)

    def _learn_gain(self, pv: float, prior: float, seconds: float, fusion: Fusion) -> None:
        faded = 1 - math.exp(-seconds / _GAIN_MEMORY_S)
        weight = fusion.meter_trust * prior * seconds / 3600
        self._gain_seen += faded * (_GAIN_INERTIA_H - self._gain_seen) + weight * pv
        self._gain_expected += faded * (_GAIN_INERTIA_H - self._gain_expected) + weight * prior


def _remember(mean: float, value: float, age: float) -> float:
    return value + (mean - value) * math.exp(-age)
