"""The parent's record of past misses."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from sunsplit.community.outlook import NetForecast, widening
from sunsplit.service.community.track_record import MOST_MISSES, TrackRecord

MIDNIGHT = datetime(2026, 4, 1, 22, tzinfo=UTC)
ZONE = "Europe/Zurich"
STEP = timedelta(minutes=15)


def forecast(step, net_w=0.0):
    """Its band reaches 100 W to either side."""
    scenarios_w = np.repeat([-100.0, 100.0], 25)[:, None] + np.full(192, net_w)
    return NetForecast((MIDNIGHT + step * STEP).timestamp(), np.full(192, net_w), scenarios_w)


def report(steps, power_w):
    return {MIDNIGHT + step * STEP: power_w for step in steps}


def test_the_factor_is_the_benchmarks_through_restarts(tmp_path):
    truth_w = np.random.default_rng(0).normal(0, 120, (3, 96))
    for day, day_w in enumerate(truth_w):
        record = TrackRecord(tmp_path / "lane.json")
        record.expect(forecast(96 * day), ["ann"], ZONE)
        record.expect(forecast(96 * day + 1, net_w=5000), ["ann"], ZONE)
        record.score({"ann": {MIDNIGHT + (96 * day + n) * STEP: w for n, w in enumerate(day_w)}})
    misses = np.concatenate([forecast(0).over(MIDNIGHT.timestamp(), 96).misses(w) for w in truth_w])
    assert record.misses == pytest.approx(np.abs(truth_w).ravel() / 100, abs=0.001)
    assert record.factor == pytest.approx(widening(misses), abs=0.001)


def test_a_step_counts_once_and_only_with_the_members_of_its_forecast():
    record = TrackRecord(None)
    record.expect(forecast(94), ["ann", "bob"], ZONE)
    record.expect(forecast(96), ["ann"], ZONE)
    record.score({"ann": report([94, 95], 50), "cy": report([94, 95], 900)})
    assert record.misses == []
    for _ in range(2):
        record.score({"ann": report([94, 95, 96], 50), "bob": report([95, 96], -250)})
    assert (record.misses, record.factor) == ([2.0, 0.5], 1.0)


@pytest.mark.parametrize("zone", [ZONE, "Nowhere", "../x"])
def test_the_oldest_misses_give_way(tmp_path, zone):
    record = TrackRecord(tmp_path / "lane.json")
    record.misses = [9.0] + [1.0] * (MOST_MISSES - 1)
    record.expect(forecast(0), ["ann"], zone)
    record.score({"ann": report([0], 30)})
    assert TrackRecord(tmp_path / "lane.json").misses == [1.0] * (MOST_MISSES - 1) + [0.3]


@pytest.mark.parametrize(("content", "is_kept"), [("{", False), ('{"version": 2}', True)])
def test_a_damaged_file_is_replaced_and_a_newer_one_left(tmp_path, content, is_kept):
    path = tmp_path / "lane.json"
    path.write_text(content)
    record = TrackRecord(path)
    record.expect(forecast(0), ["ann"], ZONE)
    record.score({"ann": report([0], 30)})
    assert (record.misses, path.read_text() == content) == ([0.3], is_kept)
