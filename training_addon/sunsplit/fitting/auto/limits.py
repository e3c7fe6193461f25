"""Controllers that hide PV from the meter: a clipping inverter, an export limit, a battery."""

import numpy as np

from ...core.readings import Floats

_CLIPPED_SHARE = 0.02
_CLIPPED_BY = 1.04
_PINNED_W = 25.0
_PINNED_SHARE = 0.003
_CURTAILED_SHARE = 0.03
_PILE_UP = 4


def clipping_w(unclipped_w: Floats, top_w: float) -> float | None:
    """Return `top_w`, the most that was seen, if the roof should often have given more."""
    clips = top_w > 0 and np.mean(unclipped_w > _CLIPPED_BY * top_w) > _CLIPPED_SHARE
    return round(top_w) if clips else None


def pinned_w(net_w: Floats) -> float:
    """Return how closely a controller holds a meter of this size."""
    low_w, high_w = np.quantile(net_w, [0.01, 0.99])
    return round(max(_PINNED_W, _PINNED_SHARE * float(high_w - low_w)))


def export_limit_w(day_net_w: Floats, night_net_w: Floats, within_w: float) -> float | None:
    """Return the export at which daylight rows pile up and stop, if there is one."""
    level_w = np.quantile(day_net_w, _CURTAILED_SHARE / 2)
    level_w = np.median(day_net_w[day_net_w < level_w + 2 * within_w])
    at_level = np.mean(np.abs(day_net_w - level_w) <= within_w)
    beside = np.mean((day_net_w > level_w + within_w) & (day_net_w <= level_w + 3 * within_w))
    beyond = np.mean(day_net_w < level_w - 2 * within_w)
    is_limit = at_level > np.max([_CURTAILED_SHARE, _PILE_UP * beside, 2 * _PILE_UP * beyond])
    if not is_limit or level_w > 4 * within_w:
        return None
    at_night = np.mean(np.abs(night_net_w - level_w) <= within_w) if len(night_net_w) else 0
    return None if at_night > 0.9 else round(-float(level_w))
