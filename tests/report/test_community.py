"""A community's page."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.core.community_forecast import (
    CommunityForecast,
    CommunitySteps,
    Coordination,
    CoordinationState,
    MemberPart,
)
from sunsplit.core.community_setup import CommunitySetup, GroupSetup, MemberSetup, VoltageLimit
from sunsplit.core.outlook import Band
from sunsplit.report import CommunityView, render_community
from sunsplit.report.community import context
from sunsplit.service.board import Board
from sunsplit.service.pages import Pages

MARKUP = "</title><img src=x>{{ 7*7 }}"
NOW = datetime(2026, 4, 1, 9, tzinfo=UTC)
SETUP = CommunitySetup(
    MARKUP,
    "Europe/Zurich",
    (MemberSetup("a", MARKUP, "flats"), MemberSetup("b", "B"), MemberSetup("c", "C", "empty")),
    (GroupSetup(MARKUP, None, 5000), GroupSetup("flats", MARKUP), GroupSetup("empty")),
    export_limit_w=2500,
    voltage_limits=(VoltageLimit(MARKUP, {"a": 1}, 5, 5),),
)
FORECAST = CommunityForecast(
    NOW,
    MARKUP,
    Coordination(CoordinationState.CONVERGED, MARKUP + ".", 3, (1000.0, -2000.0)),
    {"a": MemberPart.BATTERY, "b": MemberPart.FORECAST, "c": MemberPart.SILENT},
    CommunitySteps(NOW, Band((0.0, 1.0, 2.0), (-900.0,) * 3, (900.0,) * 3)),
)
VIEW = CommunityView(SETUP, FORECAST, {"a": np.array([4000, 2000]), "b": np.array([-3000, -4000])})


def test_shared_energy_and_the_flows_at_each_level():
    shown = context(VIEW)
    assert [shown[key] for key in ("shared_kwh", "import_kwh", "export_kwh")] == [1.25, 0.25, 0.5]
    assert shown["flows"] == [
        ("Common connection", 1000, None, 2000, 2500),
        (MARKUP, 4000, 5000, 0, None),
        ("flats", 4000, None, 0, None),
        ("empty", None, None, None, None),
    ]


def test_names_stay_text():
    page = render_community(VIEW)
    assert ("<img" in page, page.count("&lt;img")) == (False, 7)


@pytest.mark.parametrize("state", CoordinationState)
def test_a_page_needs_no_forecast_and_no_known_time_zone(state):
    forecast = CommunityForecast(NOW, "Why.", Coordination(state))
    page = render_community(CommunityView(replace(SETUP, time_zone="../x"), forecast))
    assert "Why." in page
    assert not re.search(r"\b(nan|inf|None)\b", page)


def test_the_front_page_lists_a_community_while_it_is_led():
    board = Board(None)
    board.show_community("lane", VIEW)
    (page_id,) = re.findall(r'href="\?site=([^"]+)"', Pages(board).find(None))
    assert 'id="members"' in Pages(board).find(page_id)
    board.show_community("lane", None)
    assert Pages(board).find(page_id) is None
