"""Random draws that all members share, with no message between them."""

import numpy as np
from scipy.special import ndtri

from ..core.readings import Floats
from ..forecasting import SCENARIOS, STEP_S

_EVEN_DRAWS = ndtri((np.arange(SCENARIOS) + 0.5) / SCENARIOS)


def weather_draws(start_s: float, steps: int) -> Floats:
    """Return the `pv_draws` of a member's forecast, scenarios by steps.

    Each step's time is its seed, so forecasts that differ in start or length still agree.
    """
    first = int(start_s // STEP_S)
    # Members run their own numpy, and only RandomState's stream is the same in every version.
    seeds = (np.random.RandomState(step % 2**32) for step in range(first, first + steps))
    return np.column_stack([seed.permutation(_EVEN_DRAWS) for seed in seeds])
