"""The energy that the live sensors would have counted over past rows."""

from dataclasses import dataclass

import numpy as np

from ..core.estimator import Estimator
from ..core.model import Model
from ..core.quantities import NET
from ..core.readings import Floats, Indices, Readings

# A meter's glitch, averaged over a period, passes for a plausible reading but not for this site's.
_MOST_EXPORT_PER_KWP_W, _EXPORT_MARGIN_W = 2000, 10_000
_MOST_POWER_PER_KWP_W, _POWER_MARGIN_W = 10_000, 100_000


@dataclass(frozen=True)
class Energy:
    """The energy of rows that are in time order, and that lie each within one hour."""

    time_s: Floats
    duration_s: Floats
    wh: Floats

    def wh_until(self, ends_s: Floats) -> Floats:
        """Return the running total at some instants. It is level across a gap."""
        totals = np.concatenate([[0], np.cumsum(self.wh)])
        done: Indices = np.searchsorted(self.time_s + self.duration_s, ends_s, side="right")
        running = np.minimum(done, len(self.wh) - 1)
        share = np.clip((ends_s - self.time_s[running]) / self.duration_s[running], 0, 1)
        wh: Floats = totals[done] + np.where(done == running, share * self.wh[running], 0)
        return wh

    def before(self, end_s: float) -> "Energy":
        """Keep the rows before an hour, from the first that has any energy."""
        kept = (self.time_s < end_s) & (np.cumsum(self.wh) > 0)
        return Energy(self.time_s[kept], self.duration_s[kept], self.wh[kept])


def estimate_energy(model: Model, readings: Readings) -> dict[str, Energy]:
    """Split the rows into "pv" and "demand". Negative power counts as none, as it does live."""
    most_w = _POWER_MARGIN_W + _MOST_POWER_PER_KWP_W * model.total_kwp
    most_export_w = _EXPORT_MARGIN_W + _MOST_EXPORT_PER_KWP_W * model.total_kwp
    net_w, balance_w = readings.columns[NET], readings.balance_w()
    glitch = (np.abs(net_w) > most_w) | (balance_w > most_w) | (balance_w < -most_export_w)
    rows = readings[~glitch]
    estimates = Estimator(model).update(rows)
    return {"pv": _energy(rows, estimates.pv_w), "demand": _energy(rows, estimates.demand_w)}


def _energy(rows: Readings, power_w: Floats) -> Energy:
    known = np.isfinite(power_w)
    wh = power_w.clip(0) * rows.duration_s / 3600
    return Energy(rows.time_s[known], rows.duration_s[known], wh[known])
