"""A power series whose spells of calm and of broken sky are known."""

from functools import cache

import numpy as np

START_S = 1_750_000_020.0
LEVEL_W, CALM_W, BROKEN_W = 3000, 5, 150
_SPELL_ROWS = 120


@cache
def spells(rows=12_000, seed=0):
    """Return the times, the power, and whether the sky is broken."""
    rng = np.random.default_rng(seed)
    is_broken = np.arange(rows) // _SPELL_ROWS % 2 == 1
    shocks_w = rng.normal(0, np.where(is_broken, BROKEN_W, CALM_W))
    power_w, away_w = np.empty(rows), 0.0
    for row, shock_w in enumerate(shocks_w):
        away_w = 0.98 * away_w + shock_w
        power_w[row] = LEVEL_W + away_w
    return START_S + 60 * np.arange(rows), power_w.clip(100), is_broken
