"""Telling a meter's glitch from a true step in power."""

_ALWAYS_BELIEVED_W = 10e3
_BEYOND_THE_PEAK = 1.25
_WILD = 10
_MEMORY_S = 7 * 86400


class SpikeGuard:
    """Doubts a power far beyond the source's recent peak, until later readings agree with it.

    `doubted` lists the (time, power) of the readings that still wait for that.
    """

    def __init__(self) -> None:
        self.doubted: list[tuple[float, float]] = []
        self._peaks = {True: (0.0, 0.0), False: (0.0, 0.0)}

    def believed(self, power_w: float, now_s: float) -> list[tuple[float, float]]:
        """Return the readings that this one lets through, oldest first: none, or also itself."""
        peak_s, peak_w = self._peaks[power_w > 0]
        if now_s - peak_s > _MEMORY_S:
            peak_w = 0
        limit_w = max(_ALWAYS_BELIEVED_W, _BEYOND_THE_PEAK * peak_w)
        if self.doubted and not 0.5 <= power_w / self.doubted[-1][1] <= 2:
            self.doubted = []
        if abs(power_w) <= limit_w:
            readings = [(now_s, power_w)]
        else:
            readings = self.doubted = [*self.doubted, (now_s, power_w)]
            if len(readings) < (3 if abs(power_w) > _WILD * limit_w else 2):
                return []
        self.doubted = []
        if abs(power_w) >= peak_w:
            self._peaks[power_w > 0] = now_s, abs(power_w)
        return readings
