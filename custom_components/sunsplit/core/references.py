"""Irradiance from neighbours' monitored PV (Nespoli 2019, paper B)."""

from collections.abc import Sequence

import numpy as np

from .light import Exposure, Light
from .readings import Floats, Mask
from .roof import Roof

_CLEARNESS = np.linspace(0, 1.5, 21)[:, None]
_USUAL_CLEARNESS = 0.8
_PULL = 0.002  # settles the cases in which several skies would give the same power
_UNSHADED_DOUBT = 0.15
_TUKEY_FENCE = 1.5
_FEWEST_FOR_FENCES = 4  # of three errors, none can lie outside the fences
_NEVER_AN_OUTLIER = 0.03
_DEAD_BELOW = 0.03


def irradiance_wm2(
    roofs: Sequence[Roof], power_w: Floats, exposure: Exposure, clear_wm2: Floats, temp_c: Floats
) -> Floats:
    """Find the horizontal irradiance that best explains all plants. `power_w` is plants by rows.

    A plant counts for less where it is shaded, and not at all where it is off or an outlier.
    """
    light = Light.of(exposure.sun, _CLEARNESS * clear_wm2)
    # In units of the clear sky, a kWp's output is comparable between plants and hours.
    unit_w = np.array([[roof.size_w / 1000] for roof in roofs]) * (clear_wm2 + 20)
    curves = np.array([roof.power_w(exposure, light, temp_c) for roof in roofs]) / unit_w[:, None]
    output = np.maximum(power_w, 0) / unit_w
    known = np.isfinite(output)
    output = np.where(known, output, 0)
    shaded = np.abs(1 - np.array([roof.beam_share(exposure.sun) for roof in roofs]))
    alive = known & (output >= _DEAD_BELOW * output.max(axis=0))
    trust = alive / (_UNSHADED_DOUBT + shaded) ** 2
    clearness, errors = _best_match(curves, output, trust)
    if len(roofs) >= _FEWEST_FOR_FENCES and (outliers := _outliers(errors, alive)).any():
        clearness, _ = _best_match(curves, output, trust * ~outliers)
    return np.where(known.any(axis=0), clearness * clear_wm2, np.nan)


def _best_match(curves: Floats, output: Floats, trust: Floats) -> tuple[Floats, Floats]:
    """Minimise the weighted squares along curves that are straight between their points."""
    weights = trust / np.maximum(trust.sum(axis=0), 1e-9)
    slopes, misses = np.diff(curves, axis=1), output[:, None] - curves[:, :-1]

    def weighted(values: Floats) -> Floats:
        total: Floats = np.einsum("pr,psr->sr", weights, values)
        return total

    along = (weighted(slopes * misses) / (weighted(slopes**2) + 1e-12)).clip(0, 1)
    errors = misses - along * slopes
    clearness = _CLEARNESS[:-1] + along * (_CLEARNESS[1] - _CLEARNESS[0])
    best = (weighted(errors**2) + _PULL * (clearness - _USUAL_CLEARNESS) ** 2).argmin(axis=0)
    rows = np.arange(len(best))
    return clearness[best, rows], errors[:, best, rows]


def _outliers(errors: Floats, alive: Mask) -> Mask:
    """Apply Tukey's fences across the plants (eq. 27)."""
    ordered = np.sort(np.where(alive, errors, 0), axis=0)
    low, high = (_quantile(ordered, share) for share in (0.25, 0.75))
    reach = np.maximum(_TUKEY_FENCE * (high - low), _NEVER_AN_OUTLIER)
    outside: Mask = (errors < low - reach) | (errors > high + reach)
    return alive & outside


def _quantile(ordered: Floats, share: float) -> Floats:
    # np.quantile alone would take a tenth of a live update.
    below, part = divmod(share * (len(ordered) - 1), 1)
    value: Floats = (1 - part) * ordered[int(below)] + part * ordered[int(below) + 1]
    return value
