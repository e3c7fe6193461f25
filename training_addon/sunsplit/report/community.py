"""A community's page: its forecast, its limits, and how coordination went."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, timedelta, tzinfo
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from ..core.community_forecast import CommunityForecast, CommunitySteps, CoordinationState
from ..core.community_setup import CommunitySetup, GroupSetup
from ..core.outlook import STEP_S
from ..core.readings import Floats
from .chart import SIZE, Chart, Scale, Tick, area, line

COORDINATION = {
    CoordinationState.IDLE: "Nothing is being coordinated.",
    CoordinationState.CONVERGED: "The batteries follow a common plan.",
    CoordinationState.TIMED_OUT: "The batteries did not agree.",
    CoordinationState.DROPPED_OUT: "A member dropped out.",
    CoordinationState.FAILED: "Coordination failed.",
}
_KWH_PER_W = STEP_S / 3.6e6
_TICK_HOURS = 6


@dataclass(frozen=True, eq=False)
class CommunityView:
    """`grid_w` is the power that each member plans, by site id, all over the same steps."""

    setup: CommunitySetup
    forecast: CommunityForecast
    grid_w: Mapping[str, Floats] = field(default_factory=dict)


class Flow(NamedTuple):
    """The highest planned power each way at a connection, beside its limits. None is unknown."""

    name: str
    import_w: float | None
    import_limit_w: float | None
    export_w: float | None
    export_limit_w: float | None


def context(view: CommunityView) -> dict[str, object]:
    """Return what the page's template is filled with."""
    setup, forecast, zone = view.setup, view.forecast, _zone(view.setup.time_zone)
    table_w = np.atleast_2d(np.array(list(view.grid_w.values())))
    import_w, export_w = table_w.clip(0).sum(axis=0), (-table_w).clip(0).sum(axis=0)
    shared_w = np.minimum(import_w, export_w)
    return {
        "setup": setup,
        "forecast": forecast,
        "made": forecast.time.astimezone(zone),
        "zone": zone,
        "state": COORDINATION[forecast.coordination.state],
        "planned_s": STEP_S * len(shared_w),
        "shared_kwh": _KWH_PER_W * shared_w.sum(),
        "import_kwh": _KWH_PER_W * (import_w - shared_w).sum(),
        "export_kwh": _KWH_PER_W * (export_w - shared_w).sum(),
        "net_kwh": {key: _KWH_PER_W * each.sum() for key, each in view.grid_w.items()},
        "flows": _flows(view),
        "ahead": forecast.steps and _chart(setup, forecast.steps, import_w - export_w, zone),
    }


def _flows(view: CommunityView) -> list[Flow]:
    setup = view.setup
    inside: dict[str | None, list[Floats]] = {None: [], **{each.name: [] for each in setup.groups}}
    for member in setup.members:
        if member.site_id in view.grid_w:
            inside[member.group].append(view.grid_w[member.site_id])
    for group in reversed(setup.groups):
        inside[group.parent] += inside[group.name]
    flows = []
    levels: list[CommunitySetup | GroupSetup] = [setup, *setup.groups]
    for each in levels:
        key = None if each is setup else each.name
        total_w = np.sum(inside[key], axis=0)
        most_in_w, most_out_w = (
            float(np.max(sign * total_w, initial=0)) if inside[key] else None for sign in (1, -1)
        )
        name = "Common connection" if key is None else key
        flows.append(Flow(name, most_in_w, each.import_limit_w, most_out_w, each.export_limit_w))
    return flows


def _chart(setup: CommunitySetup, steps: CommunitySteps, grid_w: Floats, zone: tzinfo) -> Chart:
    net_kw, low_kw, high_kw = np.array(list(vars(steps.net).values())) / 1000
    sides = (1, setup.import_limit_w), (-1, setup.export_limit_w)
    reach_kw = 2 * np.abs([*low_kw, *high_kw, *grid_w / 1000]).max()
    # A limit that is far away would flatten the curves.
    limits_kw = [sign * w / 1000 for sign, w in sides if w is not None and w / 1000 <= reach_kw]
    scale = Scale.around(net_kw, low_kw, high_kw, grid_w / 1000, np.array(limits_kw))
    x = SIZE * (np.arange(len(steps)) + 0.5) / len(steps)
    shapes = {
        "demand wash": area(x, scale.y(high_kw), scale.y(low_kw)),
        "demand line": line(x, scale.y(net_kw)),
        "gap line limit": "".join(f"M0 {y:.0f}H{SIZE}" for y in scale.y(np.array(limits_kw))),
        "face line": line(x[: len(grid_w)], scale.y(grid_w / 1000)),
    }
    clock = [(steps.start + timedelta(seconds=STEP_S * n)).astimezone(zone) for n in range(len(x))]
    ticks = [
        Tick(round(100 * step / len(x), 2), f"{time:%H:%M}", f"{time:%a}")
        for step, time in enumerate(clock)
        if step and not time.minute and not time.hour % _TICK_HOURS
    ]
    rules = [tick.percent for tick in ticks]
    caption = "Import is above zero, and export below"
    return Chart("Power at the common connection", caption, "W", scale, shapes, ticks, rules)


def _zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return UTC
