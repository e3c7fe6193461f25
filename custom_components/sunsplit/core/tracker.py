"""Correcting a roof's prior with the meter, row by row."""

import math
from typing import NamedTuple

from . import odds
from .belief import Belief, PvOdds
from .doubt import SKY_MEMORY_S, UNREST_MEMORY_S, least_error_w
from .fusion import FULL_AFTER_H, Fusion
from .odds import SHORTEST_STEP_S, Row
from .sunlight import CLEAR_SKY

_LONGEST_STEP_S = 3 * 3600
_SURPRISE_MEMORY_S = 1200
_GAIN_MEMORY_S, _GAIN_INERTIA_H, _GAIN_UP_TO_SCALE_ERROR = 8 * 3600, 1.5, 0.023
_BAND_PER_SCALE_ERROR, _SCALE_ERROR_IN_DOUBT, _BAND_POWER = 2.25, 0.004, 0.15
_NO_SENSOR_BAND, _NO_SENSOR_BAND_OF_CLEAR = 0.05, 0.025
_BAND_PER_KRIGING_ERROR = 0.25
_UNMETERED_BAND, _UNMETERED_SHARE = 3.0, 0.1
_T_90, _NORMAL_90 = 2.92, 1.645  # half a 90 % band, in scales of Student's t and in deviations

Band = tuple[float, float, float]  # a power, and its low and high bounds
_UNKNOWN = (math.nan,) * 3


class _Last(NamedTuple):
    """The latest row in which the meter had a say."""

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
        """Take the prior as it is again, because a new model has learned the same."""
        self._gain_seen = self._gain_expected = _GAIN_INERTIA_H

    def step(self, row: Row, fusion: Fusion, size_w: float) -> tuple[Band, Band]:
        """Return PV and what the roof could give, or NaN if neither meter nor sensor tells."""
        unrest_w = self._watch_sky(row, size_w)
        has_sensor, has_meter = row.source != CLEAR_SKY, not math.isnan(row.balance_w)
        if not has_sensor and not has_meter:
            return _UNKNOWN, _UNKNOWN
        pv = odds.fresh_pv(row, self._gain_seen / self._gain_expected, unrest_w, fusion, size_w)
        export_w = -row.balance_w if row.balance_w < 0 else 0.0
        self._exported_wh += export_w * row.duration_s / 3600
        battery_is_full = export_w > fusion.pinned_w and self._exported_wh > FULL_AFTER_H * size_w
        if not has_meter or (has_sensor and fusion.hidden_battery and not battery_is_full):
            self._last = None
            mean_w = max(pv.prior_w, export_w)
            reach_w = _UNMETERED_BAND * pv.scale_w + _UNMETERED_SHARE * mean_w
            given = mean_w, max(mean_w - reach_w, export_w), mean_w + reach_w
            return given, given

        belief = self._believe(row, pv, fusion, size_w)
        mean_w, (low_w, high_w) = belief.mean_w, belief.band_w()
        # The filter's doubt covers little of an error in α, and fast rows make it too sure.
        unseen_w = (
            _BAND_PER_SCALE_ERROR * max(fusion.scale_error - _SCALE_ERROR_IN_DOUBT, 0) * mean_w
        )
        if not has_sensor:
            unseen_w += _NO_SENSOR_BAND * mean_w + _NO_SENSOR_BAND_OF_CLEAR * row.clear_w
        # A distant cloud misleads many rows alike, which the filter takes for agreement.
        unseen_w = math.hypot(unseen_w, _BAND_PER_KRIGING_ERROR * row.kriging_error_w)
        stretch = min(odds.usual_steps(row.duration_s), 1) ** -_BAND_POWER
        below_w = math.hypot(stretch * (mean_w - low_w), unseen_w)
        above_w = math.hypot(stretch * (high_w - mean_w), unseen_w)
        given = mean_w, max(mean_w - below_w, export_w), mean_w + above_w
        if not _is_curtailed(row, fusion):
            return given, given
        return given, _available(given, pv, fusion) if has_sensor else _UNKNOWN

    def _watch_sky(self, row: Row, size_w: float) -> float:
        """Return the prior's recent swings. A night or a long gap starts the day afresh."""
        elapsed_s, self._seen_s = row.end_s - self._seen_s, row.end_s
        clear_w = row.clear_w + 5 * least_error_w(size_w)
        clearness = row.prior_w / clear_w
        if 0 <= elapsed_s <= _LONGEST_STEP_S:
            swing = abs(clearness - self._clearness)
            self._unrest = _remember(self._unrest, swing, elapsed_s / UNREST_MEMORY_S)
            self._clearness = _remember(self._clearness, clearness, elapsed_s / SKY_MEMORY_S)
        else:
            self._clearness, self._last = clearness, None
            self._unrest = self._surprise_w = self._exported_wh = 0.0
        return self._unrest * clear_w

    def _believe(self, row: Row, pv: PvOdds, fusion: Fusion, size_w: float) -> Belief:
        curtailed, last = _is_curtailed(row, fusion), self._last
        if curtailed:
            pv = odds.curtailed_pv(pv)
        if last is None:
            demand = odds.fresh_demand(fusion.habits, row.slot)
            belief = Belief.after(None, row.balance_w, pv, demand)
            self._last = _Last(row, pv.prior_w, belief, curtailed)
            return belief

        elapsed_s, last_w = row.end_s - last.row.end_s, last.belief.mean_w
        steps = odds.usual_steps(elapsed_s)
        demand = odds.carried_demand(fusion.habits, row.slot, last_w + last.row.balance_w, steps)
        if row.source == last.row.source and not (curtailed or last.curtailed):
            before = odds.Before(last.prior_w, last_w, self._surprise_w)
            pv = odds.carried_pv(pv, before, row.source, steps, size_w)
        belief = Belief.after(last.belief, row.balance_w, pv, demand)
        if elapsed_s >= SHORTEST_STEP_S:
            self._last = _Last(row, pv.prior_w, belief, curtailed)
            if pv.keep:
                miss_w = abs(belief.mean_w - pv.offset_w - pv.slope * last_w)
                self._surprise_w = _remember(
                    self._surprise_w, miss_w, elapsed_s / _SURPRISE_MEMORY_S
                )
            if row.source != CLEAR_SKY and not curtailed:
                seconds = min(elapsed_s, max(row.duration_s, 2 * SHORTEST_STEP_S))
                self._learn_gain(belief.mean_w / size_w, row.prior_w / size_w, seconds, fusion)
        return belief

    def _learn_gain(self, pv: float, prior: float, seconds: float, fusion: Fusion) -> None:
        """Follow dirt, snow and faults between trainings, where the meter shows them plainly."""
        faded = 1 - math.exp(-seconds / _GAIN_MEMORY_S)
        weight = prior * seconds / 3600 / (1 + (fusion.scale_error / _GAIN_UP_TO_SCALE_ERROR) ** 2)
        pv = min(pv, 2 * prior + 0.1)  # more than that is a glitch of the meter
        self._gain_seen += faded * (_GAIN_INERTIA_H - self._gain_seen) + weight * pv
        self._gain_expected += faded * (_GAIN_INERTIA_H - self._gain_expected) + weight * prior


def _is_curtailed(row: Row, fusion: Fusion) -> bool:
    limit_w = fusion.export_limit_w
    return limit_w is not None and row.net_w <= fusion.pinned_w - limit_w


def _available(given: Band, roof: PvOdds, fusion: Fusion) -> Band:
    """At the limit the meter says only that the roof could give at least what it gives."""
    reach_w = math.hypot(_T_90 * roof.scale_w, _NORMAL_90 * fusion.scale_error * roof.prior_w)
    mean_w, low_w, high_w = given
    return (
        max(roof.prior_w, mean_w),
        max(roof.prior_w - reach_w, low_w),
        max(roof.prior_w + reach_w, high_w),
    )


def _remember(mean: float, value: float, age: float) -> float:
    return value + (mean - value) * math.exp(-age)
