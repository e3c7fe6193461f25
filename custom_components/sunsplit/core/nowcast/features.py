"""From recent states to what the clusters are told apart by."""

from typing import NamedTuple

import numpy as np

from ..readings import Floats, Mask

FEATURES = 6
# Shares of the peak: the least variability, per root of a second, and two levels of light.
_CALM, _DIM, _DARK = 1e-4, 0.03, 0.002
_USUAL = 0.003


class Situation(NamedTuple):
    """A row for each state. Changes are measured in `scale` times the root of the lead."""

    features: Floats
    scale: Floats
    is_dark: Mask


def situation(states: Floats, peak_w: float) -> Situation:
    """Describe one `Recent` or rows of them, in terms that hold for a plant of any size."""
    _, level_w, change_w, fast, slow, top_w, bottom_w, step_s, _ = states.T
    variability = 0.6 * fast + 0.4 * slow + _CALM * peak_w
    relative = variability / (level_w + _DIM * peak_w)
    usual_w = variability * np.sqrt(step_s + 1e-3)
    range_w = top_w - bottom_w + usual_w
    # The factors weigh the features in the distance to a cluster.
    features = [
        level_w * (2 / peak_w),
        0.5 * np.log(relative),
        1.5 * fast / variability,
        2 * (level_w - bottom_w) / range_w,
        0.5 * np.log(range_w / usual_w),
        0.8 * change_w / usual_w,
    ]
    # Neither calm nor turmoil lasts, so the scale leans towards a usual sky's.
    scale = variability * (_USUAL / relative) ** 0.25
    return Situation(np.array(features).T, scale, level_w < _DARK * peak_w)
