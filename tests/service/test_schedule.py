from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from sunsplit.core.messages import TrainingState, TrainingStatus
from sunsplit.service.schedule import next_training


@pytest.mark.parametrize(
    ("state", "zone", "last", "due"),
    [
        ("trained", "Europe/Zurich", "2026-06-01T00:59Z", "2026-06-01T01:00Z"),
        ("trained", "Europe/Zurich", "2026-06-01T01:00Z", "2026-06-02T01:00Z"),
        ("kept_previous", "Asia/Kolkata", "2026-06-01T12:00Z", "2026-06-01T21:30Z"),
        # In Helsinki 03:00 is skipped in March and comes twice in October.
        ("trained", "Europe/Helsinki", "2026-03-28T01:00Z", "2026-03-29T01:00Z"),
        ("trained", "Europe/Helsinki", "2026-03-29T01:00Z", "2026-03-30T00:00Z"),
        ("trained", "Europe/Helsinki", "2026-10-25T00:00Z", "2026-10-26T01:00Z"),
        # Lord Howe moves its clocks by half an hour, and Svalbard has no sunrise in December.
        ("trained", "Australia/Lord_Howe", "2026-10-02T16:30Z", "2026-10-03T16:00Z"),
        ("trained", "Australia/Lord_Howe", "2026-04-03T16:00Z", "2026-04-04T16:30Z"),
        ("kept_previous", "Arctic/Longyearbyen", "2026-12-21T02:00Z", "2026-12-22T02:00Z"),
        ("waiting_for_data", "UTC", "2026-06-01T12:10Z", "2026-06-01T13:10Z"),
        ("failed", "UTC", "2026-06-01T12:10Z", "2026-06-01T13:10Z"),
    ],
)
def test_next_training(state, zone, last, due):
    status = TrainingStatus(TrainingState(state), "", datetime.fromisoformat(last))
    assert next_training(status, ZoneInfo(zone)) == datetime.fromisoformat(due)
