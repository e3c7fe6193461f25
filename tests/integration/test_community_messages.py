"""The messages of a community, as the manual shows them."""

import json
import re
from pathlib import Path

import pytest

from custom_components.sunsplit.core.community_setup import CommunitySetup
from custom_components.sunsplit.core.document import DocumentError
from custom_components.sunsplit.core.sharing import CommunityNews, Share

PAGE = (Path(__file__).parents[2] / "docs/community-mqtt.md").read_text(encoding="utf-8")
SHOWN = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)
EXAMPLES = dict(zip((CommunitySetup, Share, CommunityNews), SHOWN, strict=False))


@pytest.mark.parametrize("kind", EXAMPLES)
def test_an_example_is_read_whole(kind):
    message = kind.from_json(EXAMPLES[kind])
    assert kind.from_json(message.to_json()) == message
    assert json.loads(message.to_json()).keys() == json.loads(EXAMPLES[kind]).keys()


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        (CommunitySetup, {"groups": [{"name": "Block", "parent": "North"}, {"name": "North"}]}),
        (CommunitySetup, {"members": [{"site_id": "ann", "name": "Ann"}] * 2}),
        (CommunitySetup, {"members": [{"site_id": "ann", "name": "Ann", "group": "South"}]}),
        (CommunitySetup, {"members": [{"site_id": "a/#", "name": "Ann"}]}),
        (CommunitySetup, {"import_limit_w": -1}),
        (Share, {"community": "+"}),
        (Share, {"metered_s": None}),
        (Share, {"imported_wh": float("nan")}),
        (Share, {"place": {"latitude": 91, "longitude": 0}}),
        (CommunityNews, {"ghi_error_wm2": None}),
    ],
)
def test_a_fault_is_refused_by_name(kind, change):
    with pytest.raises(DocumentError, match=next(iter(change))):
        kind.from_json(json.dumps(json.loads(EXAMPLES[kind]) | change))
