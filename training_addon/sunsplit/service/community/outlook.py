"""From the members' offers to the community's forecast. Importing this loads the numerics."""

from collections.abc import Mapping
from datetime import datetime

from ...community.outlook import NetForecast, add_up
from ...core.community_forecast import CommunitySteps, MemberPart
from ...core.community_setup import CommunitySetup
from ...core.outlook import Band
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
    """Add up usable offers, scenario by scenario, as far as all of them reach.

    The band is widened by the misses in `record`, which learns from these offers too.
    """
    tree, start_s = Layout.of(setup, offers).tree, start.timestamp()
    given = {key: NetForecast(start_s, it.net_w, it.scenarios_w) for key, it in offers.items()}
    count = min(len(offer.net_w) for offer in offers.values())
    total = add_up(tree, given, start_s, count)[tree.name]
    record.score({key: offer.measured_w for key, offer in offers.items()})
    record.expect(total, offers, setup.time_zone)
    low_w, *_, high_w = total.widened(record.factor).quantiles_w
    return CommunitySteps(start, Band(rounded(total.net_w), rounded(low_w), rounded(high_w)))


def left_out(setup: CommunitySetup, parts: Mapping[str, MemberPart]) -> str:
    """Name the members that are in no sum."""
    reasons = {MemberPart.SILENT: "silent", MemberPart.NO_FORECAST: "no forecast"}
    missing = [
        f"{member.name} ({reasons[parts[member.site_id]]})"
        for member in setup.members
        if parts[member.site_id] in reasons
    ]
    return f"Left out of the forecast and the limits: {', '.join(missing)}." if missing else ""
