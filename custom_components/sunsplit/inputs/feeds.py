"""From irregular readings to one mean per tick, and the rules for when a source is stale."""

import math
from collections.abc import Sequence

from ..core.quantities import POWER
from ..options import Options
from .columns import COLUMNS, Rest
from .counters import Counter
from .sources import Source
from .spikes import SpikeGuard

_MIN_COVERAGE = 0.5
# Under thick cloud a sensor of sunlight can read zero until the sun is about this high.
_LOW_SUN_DEG = 5
_LONGEST_DOUBT_S = 60


class Feed:
    """One source's readings, each held until the next. `mean` is that of the last whole tick."""

    def __init__(self, source: Source, options: Options, now_s: float) -> None:
        self.source = source
        self.kind = COLUMNS[source.column]
        self.mean: float | None = None
        self._timeout_s = 60 * self.kind.timeout_min(options)
        self._value: float | None = None
        self._reported_s = now_s
        self._reachable = False
        self._stale = False
        self._spikes = SpikeGuard()
        self._counter: Counter | None = None
        self._unchanged = (math.nan, now_s)
        self._open_tick(now_s)

    def record(self, value: float | None, now_s: float, reported_s: float | None = None) -> None:
        """Take a reading in our own unit. None or an impossible value begins a gap."""
        if value is None or not self.kind.quantity.is_plausible(value):
            self._take(None, now_s, reported_s)
            self._interrupt_counter(now_s)
            return
        self._counter = None
        if value != self._unchanged[0]:
            self._unchanged = value, now_s
        is_power = self.kind.quantity is POWER
        for time_s, each in self._spikes.believed(value, now_s) if is_power else [(now_s, value)]:
            # A step that was doubted counts from when it came, as far as this tick reaches back.
            self._take(each, now_s if time_s == now_s else self._within_tick(time_s), reported_s)

    def record_total(self, total_wh: float, now_s: float, reported_s: float | None = None) -> None:
        """Take a reading of a cumulative counter."""
        if not math.isfinite(total_wh):
            self.record(None, now_s, reported_s)
            return
        # The counter supplies the power. Zero stands for it in the rules of rest.
        self._take(0.0, now_s, reported_s)
        self._spikes.doubted.clear()
        if self._counter:
            self._counter.read(total_wh, now_s)
        else:
            self._counter = Counter(total_wh, self._reported_s)
        self._stale = not self.is_live(now_s)

    def lose_contact(self) -> None:
        """Note that a change could go unheard, so silence no longer means rest."""
        self._reachable = False

    def is_live(self, now_s: float) -> bool:
        """Tell whether the source gave a good reading within its time-out."""
        timeout_s = max(self._timeout_s, self._counter.patience_s if self._counter else 0)
        return self._value is not None and now_s - self._reported_s <= timeout_s

    def is_stuck(self, now_s: float) -> bool:
        """Tell whether a source of sunlight has shown one brightness for longer than a sky does."""
        value, since_s = self._unchanged
        return value > self.kind.rest_band and now_s - since_s > 3600 * self.kind.stuck_after_h

    def close_tick(self, now_s: float, *, column_is_live: bool, sun_height_deg: float) -> None:
        """Work out `mean`, and begin the next tick."""
        if (doubted := self._spikes.doubted) and now_s - doubted[0][0] > _LONGEST_DOUBT_S:
            self._value = None
        self._hold_until(now_s)
        self._stale = not (self.is_live(now_s) or self._rests(column_is_live, sun_height_deg))
        if self._stale:
            self._interrupt_counter(now_s)
        timed_out = (self._stale and self._value is not None) or self.is_stuck(now_s)
        covered = self._known_s > 0 and self._known_s >= _MIN_COVERAGE * (now_s - self._start_s)
        self.mean = self._integral / self._known_s if covered and not timed_out else None
        if self._sleeps(now_s, sun_height_deg):
            self.mean = 0.0
        self._open_tick(now_s)

    def skip_tick(self, now_s: float) -> None:
        """Discard a tick in which the clock jumped."""
        self.mean = None
        self._interrupt_counter(now_s)
        self._reported_s = min(self._reported_s, now_s)
        self._stale = not self.is_live(now_s)
        self._open_tick(now_s)

    def _take(self, value: float | None, now_s: float, reported_s: float | None) -> None:
        if self._stale:
            self._held_until_s = now_s
        self._hold_until(now_s)
        self._value = value
        self._reported_s = now_s if reported_s is None else reported_s
        self._reachable = True
        self._stale = not self.is_live(now_s)

    def _within_tick(self, time_s: float) -> float:
        return max(time_s, self._held_until_s)

    def _interrupt_counter(self, now_s: float) -> None:
        if self._counter:
            self._counter.interrupt(now_s)

    def _sleeps(self, now_s: float, sun_height_deg: float) -> bool:
        """Tell whether it is off for the night, as inverters and solar-powered sensors are."""
        is_dark = self.kind.rest is Rest.WHILE_THE_SUN_IS_LOW and sun_height_deg < 0
        return is_dark and self._reachable and (self.mean is None or not self.is_live(now_s))

    def _rests(self, column_is_live: bool, sun_height_deg: float) -> bool:
        if self._value is None or abs(self._value) > self.kind.rest_band or not self._reachable:
            return False
        match self.kind.rest:
            case Rest.NEVER:
                return False
            case Rest.ALWAYS:
                return True
            case Rest.BESIDE_A_LIVE_SOURCE:
                return column_is_live
            case Rest.WHILE_THE_SUN_IS_LOW:
                return sun_height_deg < _LOW_SUN_DEG

    def _open_tick(self, now_s: float) -> None:
        self._start_s = self._held_until_s = now_s
        self._integral = self._known_s = 0.0

    def _hold_until(self, now_s: float) -> None:
        if self._value is not None and now_s > self._held_until_s:
            duration_s = now_s - self._held_until_s
            value = self._counter.pay(duration_s) if self._counter else self._value
            self._integral += value * duration_s
            self._known_s += duration_s
        self._held_until_s = now_s


def close_column(feeds: Sequence[Feed], now_s: float, *, sun_height_deg: float) -> float | None:
    """End the tick for one column's feeds, and return their signed sum if all have a mean."""
    column_is_live = any(feed.is_live(now_s) for feed in feeds)
    for feed in feeds:
        feed.close_tick(now_s, column_is_live=column_is_live, sun_height_deg=sun_height_deg)
    terms = [feed.source.sign * feed.mean for feed in feeds if feed.mean is not None]
    return sum(terms) if len(terms) == len(feeds) else None
