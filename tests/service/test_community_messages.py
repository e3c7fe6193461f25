"""The documented messages of coordination are read as written, and bad ones refused."""

import json
import re
from pathlib import Path

import pytest

from sunsplit.core.community_forecast import CommunityForecast
from sunsplit.core.document import DocumentError
from sunsplit.service.community.messages import read_offer, read_signal, write

PAGE = (Path(__file__).parents[2] / "docs/community-coordination.md").read_text()
SIGNAL, OFFER, FORECAST = map(json.loads, re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL))


def test_the_examples_are_written_back_unchanged():
    assert json.loads(write(*read_signal(json.dumps(SIGNAL)))) == SIGNAL
    assert json.loads(write(*read_offer(json.dumps(OFFER)))) == OFFER
    assert json.loads(CommunityForecast.from_json(json.dumps(FORECAST)).to_json()) == FORECAST


def test_messages_of_an_earlier_release_are_read():
    steps = {key: FORECAST["steps"][key] for key in ("start", "count", "net")}
    read = CommunityForecast.from_json(json.dumps(FORECAST | {"steps": steps})).steps
    assert (read.method, read.pv_w, read.groups) == ("bottom_up", (), {})
    assert len(read_offer(json.dumps(OFFER | {"pv_w": None}))[1].pv_w) == 0


@pytest.mark.parametrize(
    ("read", "example"),
    [(read_signal, SIGNAL), (read_offer, OFFER), (CommunityForecast.from_json, FORECAST)],
)
def test_each_field_is_checked(read, example):
    for key in example:
        for wrong in [float("nan"), 1], [[]], -1, {"a": "b"}:
            with pytest.raises(DocumentError):
                read(json.dumps({**example, key: wrong}))
