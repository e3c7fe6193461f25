"""Learning roof, shade, habits and errors together, by expectation and maximisation."""

from dataclasses import astuple, dataclass, replace

import numpy as np
from scipy import ndimage, optimize, signal

from ...core.doubt import (
    HEADROOM,
    SKY_MEMORY_S,
    UNREST_MEMORY_S,
    Doubt,
    half_cloud_w,
    least_error_w,
)
from ...core.habits import LEVELS, SLOTS, Habits, level_edges_w, slots_at
from ...core.light import Light
from ...core.readings import Floats, Indices, Mask, Readings
from ...core.roof import Roof
from ...core.sunlight import CLEAR_SKY
from ..least_squares import cancel, fit_thriftily
from .first_roof import FirstRoof, Meter
from .nights import drift_w
from .posterior import Posterior, Prior, posterior
from .shade import with_deep_shade, with_shade
from .window import Window

USUAL_DOUBTS = (
    Doubt(0.04, 0.3, 0.01, 0.015),
    Doubt(0.05, 0.3, 0.02, 0.015),
    Doubt(0.05, 0.3, 0.04, 0.03),
    Doubt(0.05, 0, 0, 0.67),
)
_ITERATIONS = 6
_POOR_MATCH, _GOOD_MATCH = 0.45, 0.6
_SMALL_DEMAND_ERROR = 0.04
_SHOWS_DEEP_SHADE = 0.03  # the error of α up to which the meter's floor shows a shadow
_CURTAILED_WEIGHT = 0.1
_USUAL_WEIGHT_ROWS = 30
_HOUR_BLUR, _LEVEL_BLUR = 1.2, 0.6
_OTHER_DAYS, _ALL_HOURS, _ANY_LEVEL = 0.3, 0.1, 0.01


@dataclass(frozen=True)
class Refined:
    """`doubts` has an entry for each source."""

    roof: Roof
    habits: Habits
    doubts: tuple[Doubt, ...]


def refine(first: FirstRoof, window: Window, meter: Meter, nights: Readings, zone: str) -> Refined:
    """Alternate between each row's likely PV and the parameters that best explain those."""
    roof, doubts = first.roof, np.array([astuple(each) for each in USUAL_DOUBTS])
    source, balance_w = window.light.source, window.balance_w
    slot, telling = window.slot, meter.free & ~meter.curtailed
    if first.scale_error < _SHOWS_DEEP_SHADE and (source != CLEAR_SKY).any():
        # Otherwise the habits would take a shadow at a fixed hour for a load.
        shown_w = (meter.base_w - balance_w) / window.gain
        usable = telling & _unclipped(roof, window, window.power_w(roof))
        roof = with_deep_shade(roof, window, shown_w, usable)
    demand_w = np.concatenate([balance_w + window.power_w(roof), nights.balance_w()])
    low_w, high_w = _range_w(demand_w)
    levels_w = level_edges_w(low_w, high_w)
    at_night = _counts(slots_at(nights.middle_s, zone), _level(nights.balance_w(), levels_w), 1.0)
    quiet = np.where((source == CLEAR_SKY) | meter.curtailed, 1, _quiet_start(first))
    quiet_level = _level(np.maximum(balance_w, meter.base_w), levels_w)
    shares = _shares(
        at_night
        + _counts(slot, quiet_level, quiet * meter.free)
        + _counts(slot, _level(demand_w[: len(window)], levels_w), (1 - quiet) * meter.free)
    )
    clear_light = Light.of(window.light.exposure.sun, window.light.clear_wm2)
    for _ in range(_ITERATIONS):
        prior_w = window.power_w(roof)
        clear_w = window.gain * roof.power_w(
            window.light.exposure, clear_light, window.light.temp_c
        )
        least_w = least_error_w(roof.size_w)
        unrest_w = _unrest_w(prior_w, clear_w + 5 * least_w, window.step_s)
        causes_w = np.column_stack([prior_w, unrest_w, half_cloud_w(prior_w, clear_w)])
        scale_w = least_w + (causes_w * doubts[source, :-1]).sum(axis=1)
        top_w = HEADROOM * np.maximum(clear_w, prior_w) + 5 * least_w
        top_w = np.maximum(top_w, HEADROOM * (meter.base_w - balance_w))
        top_w = np.where(meter.curtailed, prior_w + scale_w, top_w)
        prior = Prior(prior_w, scale_w, np.where(meter.curtailed, 1, doubts[source, -1]), top_w)
        found = posterior(prior, balance_w, levels_w, shares[slot])
        # Curtailed rows only bound demand, but without them only large loads would be seen.
        seen = meter.free * np.where(meter.curtailed, _CURTAILED_WEIGHT, 1)
        weights = found.chance * (seen * window.recency**0.5)[:, None]
        shares = _shares(at_night + _counts(slot[:, None], found.level, weights))
        for each in np.unique(source[telling]):
            rows = telling & (source == each)
            doubts[each] = _doubt(found, prior, causes_w, least_w, rows, USUAL_DOUBTS[each])
        if first.trust > 0.5:
            roof = _roof(roof, window, found, prior, telling)
    counts = tuple((1e4 * shares).round().astype(int).ravel().tolist())
    habits = Habits(zone, low_w, high_w, counts, drift_w(nights))
    learned = tuple(Doubt(*each) for each in doubts.round(4).tolist())
    return Refined(_compact(roof, window), habits, learned)


def _quiet_start(first: FirstRoof) -> float:
    """Return how far the habits start from a demand that never rises, and not from the prior.

    Otherwise they would take up the errors of a poor sensor, such as a weather service's.
    """
    is_poor = np.interp(
        first.clouds.match if first.clouds else 1, [_POOR_MATCH, _GOOD_MATCH], [0.9, 0.2]
    )
    return float(is_poor / (1 + (first.scale_error / _SMALL_DEMAND_ERROR) ** 4))


def _roof(roof: Roof, window: Window, found: Posterior, prior: Prior, telling: Mask) -> Roof:
    explained = found.explained.sum(axis=1)
    pv_w = (found.explained * found.pv_w).sum(axis=1) / (explained + 1e-12)
    weights = explained * (telling & _unclipped(roof, window, prior.pv_w))
    calmness = (least_error_w(roof.size_w) + 0.05 * prior.pv_w) / prior.scale_w
    weights = weights * calmness / np.mean(calmness)
    alpha = cancel(-pv_w, window.yields(roof), weights * window.recency / window.gain**2)
    if not alpha.any():
        return roof
    roof = replace(roof, alpha_kwp=tuple(alpha.tolist()))
    return with_shade(roof, window, pv_w, weights / window.gain)


def _unclipped(roof: Roof, window: Window, power_w: Floats) -> Mask:
    return power_w < 0.98 * window.gain * (roof.clip_w or np.inf)


def _compact(roof: Roof, window: Window) -> Roof:
    """Give the same power with fewer kWp: opposing planes can imitate a smaller, better one."""
    yields = window.yields(roof)
    power_w = yields @ np.array(roof.alpha_kwp)
    alpha = fit_thriftily(power_w, yields, window.recency)
    if not alpha.any():
        return roof
    alpha *= (window.recency @ power_w) / (window.recency @ yields @ alpha)
    return replace(roof, alpha_kwp=tuple(alpha.tolist()))


def _doubt(
    found: Posterior, prior: Prior, causes_w: Floats, least_w: float, rows: Mask, usual: Doubt
) -> Floats:
    """Take one scoring step on the likelihood of the errors, pulled towards the usual doubt."""
    prior_w, scale_w, explained = prior.pv_w[rows], prior.scale_w[rows], found.explained[rows]
    z_squared = ((found.pv_w[rows] - prior_w[:, None]) / scale_w[:, None]) ** 2
    mass = explained.sum(axis=1)
    # For Student's t with two degrees of freedom, this is 1 on average at the right scale.
    spread = (explained * 3 * z_squared / (2 + z_squared)).sum(axis=1) / (mass + 1e-12)
    wanted_w = scale_w * (1 + 1.25 * (spread - 1)) - least_w
    usual_shares, weights = np.array(astuple(usual)[:-1]), np.sqrt(mass) / scale_w
    pull = np.sqrt(_USUAL_WEIGHT_ROWS) / 4 / (usual_shares + 0.01)
    shares = optimize.nnls(
        np.vstack([causes_w[rows] * weights[:, None], np.diag(pull)]),
        np.concatenate([wanted_w * weights, pull * usual_shares]),
    )[0]
    unexplained = 1 - mass[prior_w > 10 * least_w]
    broad = (unexplained.sum() + _USUAL_WEIGHT_ROWS * usual.broad) / (
        len(unexplained) + _USUAL_WEIGHT_ROWS
    )
    return np.append(shares.clip(usual_shares / 4, 3), np.clip(broad, usual.broad / 4, 0.98))


def _unrest_w(prior_w: Floats, clear_w: Floats, step_s: float) -> Floats:
    def remembered(values: Floats, memory_s: float) -> Floats:
        keep = np.exp(-step_s / memory_s)
        mean: Floats = signal.lfilter([1 - keep], [1, -keep], values)
        return mean

    clearness = prior_w / clear_w
    before = np.concatenate([clearness[:1], remembered(clearness, SKY_MEMORY_S)[:-1]])
    return clear_w * remembered(np.abs(clearness - before), UNREST_MEMORY_S)


def _range_w(demand_w: Floats) -> tuple[float, float]:
    high_w = max(1.5 * float(np.quantile(demand_w, 0.999)), 100)
    return round(max(0.5 * float(np.quantile(demand_w, 0.02)), high_w / 300), 1), round(high_w)


def _level(demand_w: Floats, levels_w: Floats) -> Indices:
    return (np.searchsorted(levels_w, demand_w) - 1).clip(0, LEVELS - 1)


def _counts(slot: Indices, level: Indices, weights: Floats | float) -> Floats:
    cell = slot * LEVELS + level
    counts = np.bincount(cell.ravel(), np.broadcast_to(weights, cell.shape).ravel(), SLOTS * LEVELS)
    return counts.reshape(2, 24, LEVELS).astype(float)


def _shares(counts: Floats) -> Floats:
    """Let thin slots borrow from the hours beside them, the other kind of day and all hours."""
    blurred = ndimage.gaussian_filter(
        counts, (0, _HOUR_BLUR, _LEVEL_BLUR), mode=("wrap", "wrap", "reflect")
    )
    own = (blurred + _OTHER_DAYS * blurred[::-1] * _other_weight(blurred)).reshape(SLOTS, LEVELS)
    pooled = (own.sum(axis=0) + 1e-9) / (own.sum() + 1e-9 * LEVELS)
    own = (own + pooled) / (own.sum(axis=1, keepdims=True) + 1)
    shares: Floats = (1 - _ALL_HOURS - _ANY_LEVEL) * own + _ALL_HOURS * pooled + _ANY_LEVEL / LEVELS
    return shares


def _other_weight(counts: Floats) -> Floats:
    totals = counts.sum(axis=2, keepdims=True) + 1
    weight: Floats = totals / totals[::-1]
    return weight
