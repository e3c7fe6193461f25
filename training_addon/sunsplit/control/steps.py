"""Steps that grow along the horizon (Nespoli 2019, section 2.2.1)."""

import numpy as np
from scipy import optimize

from ..core.readings import Floats, Indices

_GROWING_STEPS = 20
_PRICE_JUMPS = 8


def growing_starts(buy: Floats, sell: Floats) -> Indices:
    """Return the first of the given steps in each longer one.

    The largest jumps in price also start a step, as a mean across them would hide the dear hours.
    """
    count = len(buy)
    if count <= _GROWING_STEPS:
        return np.arange(count)
    powers = np.arange(_GROWING_STEPS)
    growth = optimize.brentq(lambda rate: np.sum(rate**powers) - count, 1.0, count)
    starts = np.floor(np.cumsum(growth ** powers[:-1])).astype(int)
    jumps = np.abs(np.diff(buy)) + np.abs(np.diff(sell))
    largest = np.argsort(-jumps, kind="stable")[:_PRICE_JUMPS]
    return np.unique(np.concatenate([[0], starts, largest[jumps[largest] > 0] + 1]))


def means(values: Floats, hours: Floats, starts: Indices) -> Floats:
    """Average the last axis over the longer steps."""
    totals = np.add.reduceat(values * hours, starts, axis=-1)
    return np.asarray(totals / np.add.reduceat(hours, starts))
