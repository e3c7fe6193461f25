"""Telling a meter's glitch from the power that a site really draws."""

import numpy as np

from ..core.quantities import POWER
from ..core.readings import Floats, Mask

_ALWAYS_BELIEVED_W = 100_000
_GLITCH_PER_USUAL = 10


def is_glitch(power_w: Floats) -> Mask:
    """Mark powers that are beyond any home's, and far beyond the others given."""
    size_w = np.abs(power_w)
    moving_w = size_w[size_w > 0]
    usual_w = np.quantile(moving_w, 0.75, method="lower") if len(moving_w) else 0.0
    limit_w = np.clip(_GLITCH_PER_USUAL * usual_w, _ALWAYS_BELIEVED_W, POWER.highest)
    return np.asarray(size_w > limit_w)
