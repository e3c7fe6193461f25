"""A recorded series as the live nowcast would have remembered it."""

from itertools import chain

import numpy as np

from ..core.nowcast.memory import Recent, Screen, advance
from ..core.readings import Floats, Indices, Mask

TIME, LEVEL, STEP = map(Recent._fields.index, ("time_s", "level_w", "step_s"))
# Unix times with fractions of a second are only this exact.
_ROUNDING_S = 1e-6


def states_of(time_s: Floats, power_w: Floats) -> Floats:
    """Return a row of `Recent` for each believed reading. The times must rise."""
    screen, recent, states = Screen(), None, []
    for at_s, value_w in zip(time_s.tolist(), power_w.tolist(), strict=True):
        if screen.believes(value_w):
            recent = advance(recent, at_s, max(value_w, 0.0))
            states.append(recent)
    return np.fromiter(chain.from_iterable(states), float).reshape(-1, len(Recent._fields))


def origins(known_s: Floats, time_s: Floats, horizon_s: float) -> Indices:
    """Return the last of `known_s` that is a horizon or more before each time, or -1."""
    return np.searchsorted(known_s, time_s - horizon_s + _ROUNDING_S, side="right") - 1


def is_fresh(states: Floats, lead_s: Floats, horizon_s: float) -> Mask:
    """Tell the leads that exceed the horizon only by the rows' spacing, and not by a gap."""
    return lead_s < horizon_s + 2 * states[:, STEP]
