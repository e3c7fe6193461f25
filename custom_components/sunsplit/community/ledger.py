"""From the members' energy counters to monthly accounts, a quarter of an hour at a time.

The counters that were last seen are stored together with all that was made of them. So whichever
saved state a restart finds, the next reading adds exactly the energy that this state lacks.
"""

import math
from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from homeassistant.util import dt as dt_util

from ..core.outlook import STEP_S
from ..core.quantities import POWER
from ..core.settlement import Account, settle
from ..core.sharing import MAX_INTERVAL_S

METER = "+meter"  # no site can have this id
_WAIT_S = STEP_S  # how long an interval stays open for a silent member
_SLACK_S = MAX_INTERVAL_S + 60
_WHOLE_S = 0.95 * STEP_S


class Counters(NamedTuple):
    """A meter's sums, as they were heard at `time_s`."""

    time_s: float
    imported_wh: float
    exported_wh: float
    metered_s: float


class Part(NamedTuple):
    """What one meter has given of an open interval."""

    net_wh: float = 0.0
    metered_s: float = 0.0


def month_of(time_s: float) -> str:
    """Name the local month, such as "2026-04"."""
    return dt_util.as_local(dt_util.utc_from_timestamp(time_s)).strftime("%Y-%m")


class Ledger:
    """`months` holds accounts by site id, also of members that have left.

    The account of METER is what the common meter has beyond the members' own.
    """

    def __init__(self, stored: Mapping[str, Any], names: Mapping[str, str], now_s: float) -> None:
        """Go on from what `to_stored` wrote. `names` are those of today's meters, by id."""
        self._present = list(names)
        self.names: dict[str, str] = {**stored.get("names", {}), **names}
        self.shared_wh: float = stored.get("shared_wh", 0.0)
        self.months = {
            month: {key: Account(**each) for key, each in accounts.items()}
            for month, accounts in stored.get("months", {}).items()
        }
        self._closed_s: int = stored.get("closed_s", _start_s(now_s))
        self._counters = {
            key: Counters(*each) for key, each in stored.get("counters", {}).items() if key in names
        }
        self._open = {
            int(start_s): {key: Part(*each) for key, each in parts.items()}
            for start_s, parts in stored.get("open", {}).items()
        }
        self._prices: dict[int, tuple[float, float]] = {
            int(start_s): (buy, sell) for start_s, (buy, sell) in stored.get("prices", {}).items()
        }

    def to_stored(self) -> dict[str, Any]:
        """Return a copy that later counting leaves alone."""
        return {
            "names": dict(self.names),
            "shared_wh": self.shared_wh,
            "months": {
                month: {key: vars(each) for key, each in accounts.items()}
                for month, accounts in self.months.items()
            },
            "closed_s": self._closed_s,
            "counters": {key: list(each) for key, each in self._counters.items()},
            "open": {
                str(start_s): {key: list(each) for key, each in parts.items()}
                for start_s, parts in self._open.items()
            },
            "prices": {str(start_s): list(each) for start_s, each in self._prices.items()},
        }

    def set_prices(self, time_s: float, buy: float, sell: float) -> None:
        """Note the prices of an interval. They also stand for later ones that get none."""
        self._prices[_start_s(time_s)] = buy, sell

    def count(self, key: str, new: Counters) -> None:
        """Spread what a meter has added evenly over the time since it was last heard."""
        old = self._counters.setdefault(key, new)
        _, imported_wh, exported_wh, metered_s = (a - b for a, b in zip(new, old, strict=True))
        # A reading that is repeated or overtaken adds nothing. Without a price, energy waits.
        if -_SLACK_S <= metered_s < 0 or not self._prices:
            return
        self._counters[key] = new
        span_s = max(new.time_s - old.time_s, 0)
        most_wh = POWER.highest * metered_s / 3600
        if not 0 < metered_s <= 1.01 * span_s + _SLACK_S or imported_wh + exported_wh > most_wh:
            return  # the counters stood still, or were replaced
        imported_wh, exported_wh = max(imported_wh, 0), max(exported_wh, 0)
        from_s, late = new.time_s - max(span_s, 1e-3), 1.0
        for start_s in range(max(_start_s(from_s), self._closed_s), int(new.time_s) + 1, STEP_S):
            inside_s = min(new.time_s, start_s + STEP_S) - max(from_s, start_s)
            if (share := inside_s / (new.time_s - from_s)) > 0:
                parts = self._open.setdefault(start_s, {})
                before = parts.get(key, Part())
                net_wh = before.net_wh + share * (imported_wh - exported_wh)
                parts[key] = Part(net_wh, before.metered_s + share * metered_s)
                late -= share
        if from_s < self._closed_s and key != METER:
            self._bill_alone(key, late * imported_wh, late * exported_wh, new.time_s)

    def close(self, now_s: float) -> bool:
        """Settle each interval that all have reported, or that has waited. Say if there was one."""
        self._closed_s = min(self._closed_s, _start_s(now_s))  # the clock may have been set back
        heard = (self._counters.get(key) for key in self._present)
        heard_s = min((each.time_s if each else -math.inf for each in heard), default=now_s)
        until_s = _start_s(max(min(heard_s, now_s), now_s - _WAIT_S))
        if until_s <= self._closed_s:
            return False
        unheard: Counter[str] = Counter()
        for start_s in range(self._closed_s, until_s, STEP_S):
            if parts := self._open.pop(start_s, None):
                self._settle(start_s, parts)
            else:
                unheard[month_of(start_s)] += STEP_S
        for month, missing_s in unheard.items():
            self._add(month, dict.fromkeys(self._present, Account(missing_s=missing_s)))
        self._closed_s = until_s
        if self._prices:
            kept_s = self._priced_s(until_s)
            self._prices = {at: each for at, each in self._prices.items() if at >= kept_s}
        return True

    def _settle(self, start_s: int, given: Mapping[str, Part]) -> None:
        parts = {**dict.fromkeys(self._present, Part()), **given}
        if METER in parts:
            parts[METER] = _unassigned(parts.pop(METER), parts.values())
        net_w = {key: part.net_wh * 3600 / STEP_S for key, part in parts.items()}
        accounts = settle(net_w, STEP_S, *self._prices[self._priced_s(start_s)])
        self.shared_wh += sum(account.received_wh for account in accounts.values())
        month = month_of(start_s)
        self._add(month, accounts)
        gaps_s = {key: round(STEP_S - part.metered_s) for key, part in parts.items()}
        self._add(month, {key: Account(missing_s=gap) for key, gap in gaps_s.items() if gap > 0})

    def _bill_alone(self, key: str, imported_wh: float, exported_wh: float, now_s: float) -> None:
        """Book energy of intervals that are closed. Nobody knows with whom it was shared."""
        buy, sell = self._prices[self._priced_s(now_s)]
        cost = (buy * imported_wh - sell * exported_wh) / 1000
        self._add(month_of(now_s), {key: Account(cost, cost, imported_wh, exported_wh)})

    def _add(self, month: str, accounts: Mapping[str, Account]) -> None:
        sums = self.months.setdefault(month, {})
        for key, account in accounts.items():
            sums[key] = sums.get(key, Account()) + account

    def _priced_s(self, time_s: float) -> int:
        return max((at for at in self._prices if at <= time_s), default=min(self._prices))


def _unassigned(meter: Part, members: Collection[Part]) -> Part:
    """Return the common loads and losses, which are known only if every meter is."""
    if any(part.metered_s < _WHOLE_S for part in (meter, *members)):
        return Part()
    return Part(meter.net_wh - sum(part.net_wh for part in members), meter.metered_s)


def _start_s(time_s: float) -> int:
    return int(time_s // STEP_S * STEP_S)
