"""The nowcast of a running site, one tick at a time."""

import math
from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ..quantities import POWER
from .correction import Band, Correction
from .memory import Recent, Screen, advance
from .table import Nowcast

_USUAL_STEP_S = 60


@dataclass(frozen=True)
class Bounds:
    """`low_w` and `high_w` include the model's error (eq. 1 and 2); the forecast's do not."""

    low_w: float
    high_w: float
    forecast_low_w: float
    forecast_high_w: float


@dataclass
class _Record:
    """One horizon's correction, and the bounds that await their time: (due_s, low_w, high_w)."""

    correction: Correction = field(default_factory=Correction)
    waiting: deque[tuple[float, float, float]] = field(default_factory=deque)


class Nowcaster:
    """A newer `table` may be assigned between calls. Without one it only remembers."""

    def __init__(self, table: Nowcast | None = None) -> None:
        self.table = table
        self._screen = Screen()
        self._records: dict[float, _Record] = {}
        self._recent: Recent | None = None
        self._end_s = -math.inf
        self._step_ws = self._step_s = 0.0

    def update(
        self,
        end_s: float,
        duration_s: float,
        power_w: float | None,
        model_low_w: float | None = None,
        model_high_w: float | None = None,
    ) -> dict[float, Bounds]:
        """Take a tick's mean power, and return the bounds of the tick that ends a horizon later.

        There are none without a table, or for a tick whose power is unknown or not believed.
        """
        table = self.table
        if table:
            self._screen.highest_w = max(self._screen.highest_w, table.peak_w)
        is_timed = math.isfinite(end_s) and 0 < duration_s < math.inf
        if power_w is None or not is_timed or not self._screen.believes(power_w):
            return {}
        end_s, duration_s, power_w = float(end_s), float(duration_s), max(float(power_w), 0.0)
        recent = self._remember(end_s, duration_s, power_w)
        if not table:
            return {}
        horizons_s, found = table.setup.horizons_s, {}
        self._records = {it: self._records.get(it) or _Record() for it in horizons_s}
        leads_s = [max(horizon_s, duration_s) for horizon_s in horizons_s]
        felt_s = [it * _roughness(it, duration_s, table.step_s) for it in leads_s]
        bands = table.bands(np.array(recent), np.array(felt_s)).tolist()
        for horizon_s, lead_s, band in zip(horizons_s, leads_s, bands, strict=True):
            record = self._records[horizon_s]
            while record.waiting and record.waiting[0][0] < end_s + duration_s / 2:
                due_s, low_w, high_w = record.waiting.popleft()
                if due_s > end_s - duration_s:
                    record.correction = record.correction.after(
                        low_w, high_w, power_w, table.setup.confidence, duration_s / lead_s
                    )
            low_w, high_w = record.correction.bounds(band)
            if not Band(*band).is_blind:
                record.waiting.append((end_s + lead_s, low_w, high_w))
            found[horizon_s] = Bounds(
                max(min(low_w, _known(model_low_w, low_w)), 0.0),
                max(high_w, _known(model_high_w, high_w)),
                low_w,
                high_w,
            )
        return found

    def _remember(self, end_s: float, duration_s: float, power_w: float) -> Recent:
        """Gather short ticks into the table's steps, and return the state with this tick."""
        if end_s <= self._end_s:
            self._set_back(self._end_s + duration_s - end_s)
        if end_s - self._end_s > 2 * duration_s:
            self._step_ws = self._step_s = 0.0
        self._end_s = end_s
        self._step_ws += power_w * duration_s
        self._step_s += duration_s
        step_s, before = self.table.step_s if self.table else _USUAL_STEP_S, self._recent
        if self._step_s + duration_s / 2 >= step_s:
            self._recent = advance(before, end_s, self._step_ws / self._step_s)
            is_whole_step = self._step_s == duration_s
            self._step_ws = self._step_s = 0.0
            if is_whole_step:
                return self._recent
        # The newest tick stands for a whole step, so that a cloud's edge shows at once.
        return advance(before, max(end_s, before.time_s + step_s) if before else end_s, power_w)

    def _set_back(self, by_s: float) -> None:
        """Follow a clock that was set back: the sky is still the same."""
        if self._recent:
            self._recent = self._recent._replace(time_s=self._recent.time_s - by_s)
        for record in self._records.values():
            record.waiting.clear()


def _roughness(lead_s: float, tick_s: float, step_s: float) -> float:
    """Return how much more variance a random walk's change has between ticks than between steps."""
    lead_s = max(lead_s, step_s)
    return (3 * lead_s - min(tick_s, step_s)) / (3 * lead_s - step_s)


def _known(value_w: float | None, otherwise_w: float) -> float:
    return float(value_w) if value_w is not None and POWER.is_plausible(value_w) else otherwise_w
