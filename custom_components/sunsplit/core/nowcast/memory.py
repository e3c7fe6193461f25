"""What a series has done lately, kept in a few running means."""

import math
from typing import NamedTuple

from ..quantities import POWER

# How much of each running mean a step replaces.
_FAST, _SLOW, _RANGE, _SPACING = 0.4, 0.05, 0.03, 0.15
FORGOTTEN_AFTER_STEPS = 30
# Until changes have been seen, a broken sky is assumed: a tenth of the power in a minute.
_FIRST_VARIABILITY = 0.1 / math.sqrt(60)
_SPIKE = 3


class Recent(NamedTuple):
    """The state after a step. `fast` and `slow` are variabilities, in W per root of a second.

    `top_w` and `bottom_w` are the extremes, which fade towards the level. `step_s` is the usual
    spacing of the steps, and `steps` their number since the last long gap.
    """

    time_s: float
    level_w: float
    change_w: float
    fast: float
    slow: float
    top_w: float
    bottom_w: float
    step_s: float
    steps: float


def advance(recent: Recent | None, time_s: float, power_w: float) -> Recent:
    """Return the state after one more step, which must be later than the last."""
    if recent is None or 0 < FORGOTTEN_AFTER_STEPS * recent.step_s < time_s - recent.time_s:
        guess = _FIRST_VARIABILITY * power_w
        return Recent(time_s, power_w, 0, guess, guess, power_w, power_w, 0, 1)
    before_s, level_w, _, fast, slow, top_w, bottom_w, step_s, steps = recent
    elapsed_s, change_w = time_s - before_s, power_w - level_w
    variability = abs(change_w) / math.sqrt(elapsed_s)
    # A young mean weighs its steps alike, so that the first guess fades soon.
    young = 1 / (steps + 1)
    return Recent(
        time_s,
        power_w,
        change_w,
        fast + _FAST * (variability - fast),
        slow + max(_SLOW, young) * (variability - slow),
        max(power_w, top_w + _RANGE * (power_w - top_w)),
        min(power_w, bottom_w + _RANGE * (power_w - bottom_w)),
        step_s + _SPACING * (elapsed_s - step_s) if step_s else elapsed_s,
        steps + 1,
    )


class Screen:
    """Tells power from a sensor's error codes."""

    def __init__(self) -> None:
        self.highest_w = 0.0
        self._doubted = False

    def believes(self, power_w: float) -> bool:
        """Refuse the impossible, and a leap far above all before it unless the next agrees."""
        if not POWER.is_plausible(power_w):
            return False
        self._doubted = not self._doubted and 0 < _SPIKE * self.highest_w < power_w
        if not self._doubted and power_w > self.highest_w:
            self.highest_w = power_w
        return not self._doubted
