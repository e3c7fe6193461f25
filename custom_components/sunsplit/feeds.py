"""From irregular readings to one mean per tick, and the rules for when a source is stale."""

from collections.abc import Sequence

from .columns import COLUMNS, Rest
from .options import Options
from .sources import Source

_MIN_COVERAGE = 0.5
# Under thick cloud a sensor of sunlight can read zero until the sun is about this high.
_LOW_SUN_DEG = 5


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
        self._open_tick(now_s)

    def record(self, value: float | None, now_s: float, reported_s: float | None = None) -> None:
        """Take a reading in our own unit. None or an impossible value begins a gap."""
        if self._stale:
            self._held_until_s = now_s
        self._hold_until(now_s)
        plausible = value is not None and self.kind.quantity.is_plausible(value)
        self._value = value if plausible else None
        self._reported_s = now_s if reported_s is None else reported_s
        self._reachable = True
        self._stale = not self.is_live(now_s)

    def lose_contact(self) -> None:
        """Note that a change could go unheard, so silence no longer means rest."""
        self._reachable = False

    def is_live(self, now_s: float) -> bool:
        """Tell whether the source gave a good reading within its time-out."""
        return self._value is not None and now_s - self._reported_s <= self._timeout_s

    def close_tick(self, now_s: float, *, column_is_live: bool, sun_height_deg: float) -> None:
        """Work out `mean`, and begin the next tick."""
        self._hold_until(now_s)
        self._stale = not (self.is_live(now_s) or self._rests(column_is_live, sun_height_deg))
        timed_out = self._stale and self._value is not None
        covered = self._known_s > 0 and self._known_s >= _MIN_COVERAGE * (now_s - self._start_s)
        self.mean = self._integral / self._known_s if covered and not timed_out else None
        if self._sleeps(now_s, sun_height_deg):
            self.mean = 0.0
        self._open_tick(now_s)

    def skip_tick(self, now_s: float) -> None:
        """Discard a tick in which the clock jumped."""
        self.mean = None
        self._reported_s = min(self._reported_s, now_s)
        self._stale = not self.is_live(now_s)
        self._open_tick(now_s)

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
            self._integral += self._value * (now_s - self._held_until_s)
            self._known_s += now_s - self._held_until_s
        self._held_until_s = now_s


def close_column(feeds: Sequence[Feed], now_s: float, *, sun_height_deg: float) -> float | None:
    """End the tick for one column's feeds, and return their signed sum if all have a mean."""
    column_is_live = any(feed.is_live(now_s) for feed in feeds)
    for feed in feeds:
        feed.close_tick(now_s, column_is_live=column_is_live, sun_height_deg=sun_height_deg)
    terms = [feed.source.sign * feed.mean for feed in feeds if feed.mean is not None]
    return sum(terms) if len(terms) == len(feeds) else None
