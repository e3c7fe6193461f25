"""How well solar cells turn light into power."""

import numpy as np

from .readings import Floats

RATING_WM2 = 1000.0
_HEATING_K_M2_PER_W = 3.78e-2
_POWER_CHANGE_PER_K = -4.3e-3
_RATING_C = 25.0
_LOW_LIGHT_WM2 = 12.0  # where efficiency has fallen to half


def heat_factor(on_cells_wm2: Floats, temp_c: Floats) -> Floats:
    """Return what is left after the loss to heat (Sossan et al. 2018, eq. 14 and 15)."""
    cell_c = temp_c + _HEATING_K_M2_PER_W * on_cells_wm2
    # A false reading under a low sun can put many suns on a steep plane.
    left: Floats = np.maximum(1 + _POWER_CHANGE_PER_K * (cell_c - _RATING_C), 0)
    return left


def efficiency(on_cells_wm2: Floats, temp_c: Floats) -> Floats:
    """Return the yield per unit of light against the rating's, lowered by heat and by dim light."""
    dim = on_cells_wm2 / (on_cells_wm2 + _LOW_LIGHT_WM2) * (1 + _LOW_LIGHT_WM2 / RATING_WM2)
    return dim * heat_factor(on_cells_wm2, temp_c)
