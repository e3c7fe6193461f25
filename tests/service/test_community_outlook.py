"""What the parent makes of offers: forecasts that add up, reconciled once it has a record."""

import json
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sunsplit.community.hierarchy import Group
from sunsplit.community.outlook import NetForecast
from sunsplit.community.sums import MOST_GROUPS, Sums, light_forecast
from sunsplit.core.community_forecast import CommunityForecast, Coordination, CoordinationState
from sunsplit.core.community_setup import CommunitySetup, GroupSetup, MemberSetup
from sunsplit.core.document import MAX_BYTES
from sunsplit.service.community import past_sums
from sunsplit.service.community.messages import Forecast
from sunsplit.service.community.outlook import summed, without_pv
from sunsplit.service.community.parent import Parent
from sunsplit.service.community.track_record import MOST_MISSES, TrackRecord

START = datetime(2026, 4, 1, tzinfo=UTC)
STEP, DAY = timedelta(minutes=15), timedelta(days=1)
MEMBERS = MemberSetup("a", "A", "block"), MemberSetup("b", "B", "side"), MemberSetup("c", "C")
LANE = CommunitySetup("Lane", "UTC", MEMBERS, (GroupSetup("side"), GroupSetup("block", "side")))
USUAL_W = 1000 + 800 * np.sin(np.arange(96) * np.pi / 48)
SPREAD_W = np.linspace(-100, 100, 50)[:, None]


def offer(start, net_w, measured_w=None):
    pv_w = np.full(len(net_w), 300.0)
    return Forecast(start, net_w, net_w + SPREAD_W, np.empty(0), measured_w or {}, pv_w)


def live(record, days, error_w, noise_w=20, setup=LANE):
    """Members err by `error_w`, and the truth strays from a usual day by `noise_w`."""
    for day in days:
        offers, start = {}, START + day * DAY
        for number, member in enumerate(setup.members):
            past_w, true_w = (
                USUAL_W + np.random.default_rng([number, n]).normal(0, noise_w, 96)
                for n in (day, day + 1)
            )
            measured_w = {start - DAY + n * STEP: each for n, each in enumerate(past_w)}
            wrong_w = np.random.default_rng([number, day, 1]).normal(0, error_w, 96)
            offers[member.site_id] = offer(start, true_w + wrong_w, measured_w)
        steps = summed(setup, offers, start, record)
    return steps, sum(each.net_w for each in offers.values())


def rmse_w(one_w, other_w):
    return np.sqrt(np.mean(np.subtract(one_w, other_w) ** 2))


def test_groups_have_the_bands_of_their_members_scenarios_and_demand_adds_up():
    offers = {key: offer(START, USUAL_W) for key in "abc"}
    steps = summed(LANE, offers, START, TrackRecord(None))
    assert (steps.method, list(steps.groups)) == ("bottom_up", ["side", "block"])
    for size, band in enumerate([steps.groups["block"], steps.groups["side"], steps.net], 1):
        assert band.expected_w == pytest.approx(size * USUAL_W, abs=0.5)
        assert band.p90_w == pytest.approx(size * (USUAL_W + 83.3), abs=1)
    assert set(steps.pv_w) == {900}
    assert np.array_equal(np.subtract(steps.demand_w, steps.pv_w), steps.net.expected_w)


def test_demand_is_never_negative_nor_a_sum_of_only_some():
    offers = {"a": offer(START, np.array([-500.0])), "c": offer(START, np.zeros(2))}
    offers["c"].pv_w[:] = 0
    steps = summed(LANE, offers, START, TrackRecord(None))
    assert (steps.pv_w, steps.demand_w, without_pv(LANE, offers)) == ((500,), (0,), "")
    offers["c"] = replace(offers["c"], pv_w=np.empty(0))
    assert summed(LANE, offers, START, TrackRecord(None)).demand_w == ()
    assert without_pv(LANE, offers).endswith("the trainer of C.")


def test_after_eight_days_of_errors_mint_mends_poor_members_through_a_restart(tmp_path):
    steps, plain_w = live(TrackRecord(tmp_path / "lane.json"), range(8), error_w=300)
    assert steps.method == "bottom_up"
    assert steps.net.expected_w == pytest.approx(plain_w, abs=0.5)
    steps, plain_w = live(TrackRecord(tmp_path / "lane.json"), [8], error_w=300)
    assert steps.method == "mint"
    assert steps.net.expected_w[0] == round(plain_w[0])
    later_w = USUAL_W[32:]
    assert rmse_w(steps.net.expected_w[32:], 3 * later_w) < rmse_w(plain_w[32:], 3 * later_w) / 4
    assert rmse_w(steps.groups["block"].expected_w[32:], later_w) < 75


def test_mint_leaves_good_members_alone():
    steps, plain_w = live(TrackRecord(None), range(9), error_w=20, noise_w=300)
    assert rmse_w(steps.net.expected_w, plain_w) < 15


@pytest.mark.parametrize(("later", "gains"), [(0.5, True), (1.5, False)])
def test_mint_is_used_only_if_its_weights_hold_on_errors_that_it_has_not_seen(later, gains):
    members_w = np.random.default_rng(0).normal(0, 100, 192)
    own_w = members_w * np.repeat([0.5, later], 96)
    errors_w = np.column_stack([own_w, members_w])
    assert Sums.of(Group("all", ("a", "b"))).gains_by_mint(errors_w) == gains


def test_other_members_get_bottom_up_and_after_a_day_a_record_of_their_own():
    record = TrackRecord(None)
    live(record, range(9), error_w=300)
    for hours, keys, method in (1, "ab", "bottom_up"), (2, "abc", "mint"), (26, "ab", "bottom_up"):
        start = START + 8 * DAY + timedelta(hours=hours)
        offers = {key: offer(start, USUAL_W) for key in keys}
        assert summed(LANE, offers, start, record).method == method
    assert record.sums.errors == {}


def test_the_light_forecast_is_the_mean_day_and_a_fading_deviation():
    past_w = np.repeat([100.0, 300.0], 96)[:, None]
    past_w[[5, 101, 6]] = np.nan
    ahead_w = light_forecast(past_w, 104)[:, 0]
    assert ahead_w[[7, 15, 102]] == pytest.approx([250, 225, 300], abs=0.1)
    assert np.flatnonzero(np.isnan(ahead_w)).tolist() == [5, 101]


def test_small_groups_count_with_the_group_around_them():
    groups = [Group(f"g{n}", tuple(f"{n}-{m}" for m in range(n))) for n in range(1, 9)]
    sums = Sums.of(Group("all", groups=tuple(groups)))
    assert len(sums.tree.groups) == MOST_GROUPS
    assert sums.parts["part all"] == ("1-0", "2-0", "2-1")
    assert sum(map(len, sums.parts.values())) == 36


@pytest.mark.parametrize(
    ("name", "steps_left", "words"),
    [("Block", 48, "after 12 h"), ("ü" * 380, 0, "left out")],
    ids=["short names", "long names"],
)
def test_the_largest_community_fits_its_message_and_its_record(tmp_path, name, steps_left, words):
    groups = tuple(GroupSetup(f"{name} {n}") for n in range(100))
    members = tuple(MemberSetup(f"{n:064}", "M", groups[n % 100].name) for n in range(500))
    offers = {member.site_id: offer(START, np.full(196, -250_000.0)) for member in members}
    setup, record = CommunitySetup("Town", "UTC", members, groups), TrackRecord(tmp_path / "t.json")
    steps = summed(setup, offers, START, record)
    parts, went = dict.fromkeys(offers, "forecast"), Coordination(CoordinationState.IDLE)
    read = CommunityForecast.from_json(CommunityForecast(START, "", went, parts, steps).to_json())
    assert words in read.detail
    assert read.steps.net == steps.net
    kept = [len(band.p10_w) for band in read.steps.groups.values()]
    assert kept == [steps_left] * (100 if steps_left else 0)

    def table(count, columns):
        return {record.sums.seen - n: np.full(columns, -1e12) for n in range(count)}

    nodes = 2 * (1 + MOST_GROUPS)
    record.sums.measured = table(past_sums.MEASURED_STEPS, nodes // 2)
    record.sums.expected, record.sums.errors = table(48, nodes), table(past_sums.MOST_ERRORS, nodes)
    record.misses = [12.345] * MOST_MISSES
    tomorrow = NetForecast((START + DAY).timestamp(), np.full(96, -1e7), np.full((50, 96), -1e7))
    record.expect(tomorrow, offers, "UTC")
    assert (tmp_path / "t.json").stat().st_size <= MAX_BYTES
    assert len(TrackRecord(tmp_path / "t.json").sums.errors) == past_sums.MOST_ERRORS


def test_damaged_sums_cost_no_misses(tmp_path):
    path = tmp_path / "lane.json"
    live(TrackRecord(path), range(2), error_w=300)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"sums": {"errors": 1}}))
    record = TrackRecord(path)
    assert (len(record.misses), record.sums.errors) == (96, {})


def test_a_slow_run_that_asked_nobody_earns_no_rest():
    views = []
    parent = Parent(replace(LANE, members=MEMBERS[:1]), lambda *_: None, views.append, None)
    for seconds, net_w in (0, 1.0), (45, 2.0):
        now = START + timedelta(seconds=seconds)
        parent.hear("a", offer(START, np.full(4, net_w)), now)
        while not parent.is_in_rounds:
            assert parent.work(now)
        parent.work(now + timedelta(seconds=42))
    assert [view.forecast.steps.net.expected_w[0] for view in views] == [1, 2]
