"""From the members' offers to the community's forecast. Importing this loads the numerics."""

from collections.abc import Collection, Mapping
from datetime import datetime

import numpy as np

from ...community.outlook import NetForecast, add_up
from ...core.community_forecast import BOTTOM_UP, MINT, CommunitySteps, MemberPart
from ...core.community_setup import CommunitySetup
from ...core.outlook import Band, Values
from ...core.readings import Floats
from ...forecasting import SCENARIOS
from ..plans import rounded
from .layout import Layout
from .messages import Forecast
from .track_record import TrackRecord


def is_usable(offer: Forecast) -> bool:
    """Tell whether an offer has steps, and scenarios that can be added to the others'."""
    return bool(len(offer.net_w)) and len(offer.scenarios_w) == SCENARIOS


def summed(
    setup: CommunitySetup, offers: Mapping[str, Forecast], start: datetime, record: TrackRecord
) -> CommunitySteps:
    """Reconcile usable offers, and add them up scenario by scenario as far as all of them reach.

    The weights of minT and the bands' widening come from `record`, which learns from these too.
    """
    tree, start_s = Layout.of(setup, offers).tree, start.timestamp()
    count = min(len(offer.net_w) for offer in offers.values())
    given = {
        key: NetForecast(start_s, offer.net_w[:count], offer.scenarios_w[:, :count])
        for key, offer in offers.items()
    }
    measured_w = {key: offer.measured_w for key, offer in offers.items()}
    shifts_w = record.reconcile(tree, given, measured_w)
    given |= {key: given[key].shifted(shift_w) for key, shift_w in shifts_w.items()}
    made = add_up(tree, given, start_s, count)
    record.score(measured_w)
    record.expect(made[tree.name], offers, setup.time_zone)
    factor = record.factor
    bands = {group.name: _band(made[group.name].widened(factor)) for group in tree.all_groups}
    net = bands.pop(tree.name)
    split = _pv_and_demand_w(offers.values(), np.array(net.expected_w))
    return CommunitySteps(start, net, MINT if shifts_w else BOTTOM_UP, *split, bands)


def _band(forecast: NetForecast) -> Band:
    low_w, *_, high_w = forecast.quantiles_w
    return Band(rounded(forecast.net_w), rounded(low_w), rounded(high_w))


def _pv_and_demand_w(offers: Collection[Forecast], net_w: Floats) -> tuple[Values, Values]:
    """Give demand what reconciliation moved, as far as that leaves it above zero."""
    if not all(len(offer.pv_w) for offer in offers):
        return (), ()
    pv_w = np.sum([offer.pv_w[: len(net_w)] for offer in offers], axis=0).round().clip(-net_w)
    return rounded(pv_w), rounded(net_w + pv_w)


def left_out(setup: CommunitySetup, parts: Mapping[str, MemberPart]) -> str:
    """Name the members that are in no sum."""
    reasons = {MemberPart.SILENT: "silent", MemberPart.NO_FORECAST: "no forecast"}
    missing = [
        f"{member.name} ({reasons[parts[member.site_id]]})"
        for member in setup.members
        if parts[member.site_id] in reasons
    ]
    return f"Left out of the forecast and the limits: {', '.join(missing)}." if missing else ""


def without_pv(setup: CommunitySetup, offers: Mapping[str, Forecast]) -> str:
    """Name the members whose offers leave the community's PV and demand unknown."""
    unknown = {key for key, offer in offers.items() if not len(offer.pv_w)}
    names = ", ".join(member.name for member in setup.members if member.site_id in unknown)
    return f"For a forecast of PV and demand, update the trainer of {names}." if names else ""
