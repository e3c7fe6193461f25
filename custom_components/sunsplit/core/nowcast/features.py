"""From recent states to what the clusters are told apart by."""

from typing import NamedTuple

import numpy as np

from ..readings import Floats, Mask

FEATURES = 6
# Shares of the peak: the least variability, per root of a second, and the light of dusk.
_CALM = 1e-4
_DARK = 0.002


class Situation(NamedTuple):
    """A row for each state. Changes are measured in `variability` times the root of the lead."""

    features: Floats
    variability: Floats
    is_dark: Mask


def situation(states: Floats, peak_w: float) -> Situation:
    """Describe rows of `Recent`. Nothing but the first feature depends on the plant's size."""
    _, level_w, change_w, trend_w, fast, slow, top_w, bottom_w, step_s, _ = states.T
    variability = 0.6 * fast + 0.4 * slow + _CALM * peak_w
    usual_w = variability * np.sqrt(np.maximum(step_s, 1e-3))
    features = np.array(
        [
            3 * level_w / peak_w,
            0.5 * np.log(variability / (level_w + 0.02 * peak_w)),
            fast / variability,
            2 * (level_w - bottom_w) / (top_w - bottom_w + usual_w),
            0.5 * change_w / usual_w,
            trend_w / usual_w,
        ]
    )
    return Situation(features.T, variability, level_w < _DARK * peak_w)
