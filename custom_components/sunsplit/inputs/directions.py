"""Signing the power of a clamp that sends its size and its direction apart."""

import math

_SIGNS = {"consuming": 1, "producing": -1}
_SAME_CYCLE_S = 5


def direction_sign(word: object) -> int | None:
    """Read Zigbee2MQTT's `energy_flow`, which says `sign` when the power carries its own."""
    return 1 if word == "sign" else _SIGNS.get(word) if isinstance(word, str) else None


class LateDirection:
    """Holds each reading back for a cycle, because its direction may come only with the next.

    When the direction turns, the reading before takes the new one if its size is nearer to what
    followed than to what preceded it. So a clamp that doesn't lag is read correctly too.
    """

    def __init__(self) -> None:
        self._held: tuple[float, int] | None = None
        self._held_s = 0.0
        self._before_w = math.nan

    def signed(self, size_w: float, sign: int, now_s: float) -> float | None:
        """Return the power to use from now on, or None for a message that repeats its cycle."""
        held = self._held
        if held == (size_w, sign) and 0 <= now_s - self._held_s < _SAME_CYCLE_S:
            return None
        self._held, self._held_s = ((size_w, sign) if math.isfinite(size_w) else None), now_s
        if held is None or self._held is None:
            return size_w * sign
        held_w, held_sign = held
        is_early = abs(held_w - size_w) <= abs(held_w - self._before_w)
        self._before_w = held_w
        return held_w * (sign if is_early else held_sign)

    def forget(self) -> None:
        """Drop the held reading, which is too old to use."""
        self._held, self._before_w = None, math.nan
