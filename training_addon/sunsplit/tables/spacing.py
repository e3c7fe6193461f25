"""How long the rows of a table last."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..core.readings import Floats


def durations_s(time_s: Floats) -> Floats:
    """Let a row last until the next, or as long as those around it if a gap follows it."""
    spacing_s = np.diff(time_s)
    # Rows may turn finer or coarser, but a spacing that is longer only for a moment is a gap.
    shortest_s = sliding_window_view(np.pad(spacing_s, 2, mode="reflect"), 3).min(axis=1)
    usual_s = sliding_window_view(shortest_s, 3).max(axis=1)
    lengths_s = np.where(spacing_s > 1.5 * usual_s, usual_s, spacing_s)
    return np.append(lengths_s, lengths_s[-1])
