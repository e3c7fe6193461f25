"""From a cumulative energy counter to a power."""

from collections import deque

_HOUR_S = 3600
# A step is believed at once up to the first power, and once confirmed up to the second. The
# energies allow for a counter's coarseness.
_USUAL_W, _USUAL_STEP_WH = 30e3, 150
_MOST_W, _MOST_STEP_WH = 100e3, 1000
_MOST_OVER_AN_OUTAGE_WH = 500
_MOST_JITTER_WH = 200
_LONGEST_SILENCE_S = 2 * _HOUR_S
_LEAST_FLOW_W = 25
_FIRST_INTERVAL_S = 300
_PACE_WINDOW_S = 120
_LEAST_SPREAD_S = 30
_SPREAD_PER_INTERVAL = 1.5  # over 1, so that the power doesn't fall to zero before a late step
_MOST_OVERSHOOT = 1.2


class Counter:
    """Owes the energy of each step, and pays it out at about the pace at which the steps come.

    The power therefore lags, but its integral is exactly what the counter has counted.
    """

    def __init__(self, total_wh: float, now_s: float) -> None:
        self._total_wh = total_wh
        self._read_s = self._moved_s = now_s
        self._doubted_wh: float | None = None
        self._interrupted = False
        self._steps: deque[tuple[float, float]] = deque()
        self._finest_wh = float("inf")
        self._owed_wh = self._power_w = 0.0

    @property
    def patience_s(self) -> float:
        """How long a small flow takes to move the counter, which may be silent until then."""
        return min(self._finest_wh / _LEAST_FLOW_W * _HOUR_S, _LONGEST_SILENCE_S)

    def read(self, total_wh: float, now_s: float) -> None:
        """Take a reading. One that falls or leaps counts only if the counter goes on from there."""
        step_wh, silent_s = total_wh - self._total_wh, now_s - self._read_s
        doubted_wh, self._doubted_wh = self._doubted_wh, None
        was_away = self._interrupted or silent_s > _LONGEST_SILENCE_S
        if was_away and step_wh > _MOST_OVER_AN_OUTAGE_WH:
            self._moved_s = now_s
        elif 0 <= step_wh <= _USUAL_STEP_WH + _energy_wh(_USUAL_W, silent_s):
            self._owe(step_wh, now_s)
        elif 0 < -step_wh <= min(_MOST_JITTER_WH, self._total_wh / 10):
            return
        elif doubted_wh is not None and (
            confirmed_wh := self._confirmed_wh(doubted_wh, total_wh, now_s)
        ):
            self._owe(confirmed_wh, now_s)
        else:
            self._doubted_wh = total_wh
            return
        self._total_wh, self._read_s, self._interrupted = total_wh, now_s, False

    def interrupt(self, now_s: float) -> None:
        """Note a gap, whose energy must not be put into the time after it."""
        self._interrupted = True
        if now_s < self._read_s:
            self._read_s = self._moved_s = now_s
            self._steps.clear()

    def pay(self, duration_s: float) -> float:
        """Return the mean power over the next `duration_s`."""
        paid_wh = min(self._owed_wh, self._power_w * duration_s / _HOUR_S)
        self._owed_wh -= paid_wh
        return paid_wh * _HOUR_S / duration_s

    def _confirmed_wh(self, doubted_wh: float, total_wh: float, now_s: float) -> float:
        """Return the energy that two odd readings in a row agree on, or zero."""
        most_wh = _MOST_STEP_WH + _energy_wh(_MOST_W, now_s - self._moved_s)
        if self._total_wh < doubted_wh <= total_wh <= self._total_wh + most_wh:
            return total_wh - self._total_wh
        # The counter was reset or replaced.
        return total_wh - doubted_wh if 0 < total_wh - doubted_wh <= most_wh else 0

    def _owe(self, step_wh: float, now_s: float) -> None:
        if not step_wh:
            return
        steps = self._steps
        # The first step had been building up since before the first reading.
        span_s = max(now_s - self._moved_s, 0 if steps else _FIRST_INTERVAL_S)
        steps.append((now_s, step_wh))
        while now_s - steps[0][0] > _PACE_WINDOW_S:
            steps.popleft()
        count, recent_wh = 1, step_wh
        if len(steps) > 1:
            count, span_s = len(steps) - 1, now_s - steps[0][0]
            recent_wh = sum(wh for _, wh in steps) - steps[0][1]
        span_s = min(max(span_s, 1), _HOUR_S)
        spread_s = max(_SPREAD_PER_INTERVAL * span_s / count, _LEAST_SPREAD_S)
        most_w = max(_MOST_OVERSHOOT * recent_wh * _HOUR_S / span_s, self._power_w)
        self._owed_wh += step_wh
        self._power_w = min(self._owed_wh * _HOUR_S / spread_s, most_w)
        self._moved_s, self._finest_wh = now_s, min(self._finest_wh, step_wh)


def _energy_wh(power_w: float, duration_s: float) -> float:
    return power_w * min(duration_s, _HOUR_S) / _HOUR_S
