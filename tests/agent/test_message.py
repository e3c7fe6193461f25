"""The flexibility message, and its page in the manual."""

import json
import re
from dataclasses import asdict
from datetime import UTC, datetime
from functools import partial, reduce
from pathlib import Path

import pytest
import yaml

from sunsplit.core.agent.flexibility import Flexibility, deliverable
from sunsplit.core.agent.geometry import Reason
from sunsplit.core.agent.setup import MOST_VA, AgentSetup
from sunsplit.core.agent.tracking import CELLS, Errors, Grid, Tracking
from sunsplit.core.document import DocumentError, Fields

PAGE = (Path(__file__).parents[2] / "docs" / "pv-agent.md").read_text(encoding="utf-8")
MESSAGE, ANSWER = re.findall(r"```json\n(.*?)```", PAGE, re.DOTALL)

build = partial(
    Flexibility.build, time=datetime(2026, 6, 1, tzinfo=UTC), horizon_s=60, confidence=0.95
)


def test_the_manual_shows_a_message_as_it_is_written():
    assert json.loads(Flexibility.from_json(MESSAGE).to_json()) == json.loads(MESSAGE)


def test_the_manual_shows_the_answer_that_follows_from_its_message():
    asked = yaml.safe_load(re.search(r"```yaml\n(.*?)```", PAGE, re.DOTALL)[1])["data"]
    answer = deliverable(Flexibility.from_json(MESSAGE), asked["p_w"], asked["q_var"])
    basis = {name: json.loads(MESSAGE)[name] for name in ("horizon_s", "confidence")}
    assert basis | answer.to_fields() == json.loads(ANSWER)


def test_the_manual_explains_every_field_and_reason():
    message = json.loads(MESSAGE)
    nested = [f"tracking.{name}" for name in message["tracking"]]
    names = {*message, *nested, *json.loads(ANSWER), *Reason} - {"version"}
    assert [name for name in names if f"`{name}`" not in PAGE] == []


@pytest.mark.parametrize(
    ("asked", "cell"),
    [((0, 0), 1), ((999, -500), 1), ((1000, -501), 3), ((2500, 501), 8), ((5000, 0), 13)],
)
def test_cells_are_numbered_as_the_manual_says(asked, cell):
    assert Grid(1000, 500).cell(*asked) == cell


def test_an_error_that_is_not_learned_is_null():
    flexibility = build(AgentSetup(5000), None, 100, 200)
    assert json.loads(flexibility.to_json())["tracking"] is None
    assert Flexibility.from_json(flexibility.to_json()) == flexibility


@pytest.mark.parametrize(
    ("bounds", "written"),
    [((10.9, 20.1), (10, 21)), ((-30, -5), (0, 0)), ((5200, 6000), (5000, 5000))],
)
def test_bounds_are_rounded_outwards_and_kept_within_the_rating(bounds, written):
    flexibility = build(AgentSetup(5000), None, *bounds)
    assert (flexibility.available_low_w, flexibility.available_high_w) == written


def test_the_largest_plant_with_the_largest_errors_fits_in_a_kilobyte():
    errors = Errors((-9_999_999,) * CELLS, (9_999_999,) * CELLS, (True,) * CELLS)
    tracking = Tracking(0.995, Grid(2e6, 1452966.3), errors, errors)
    assert len(build(AgentSetup(MOST_VA, 0.9), tracking, 9e6, 2e7).to_json()) < 1000


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("rated_va", 0),
        ("min_power_factor", 0),
        ("min_power_factor", 1.1),
        ("available_low_w", float("nan")),
        ("available_high_w", 1),
        ("tracking.p_step_w", 0),
        ("tracking.p_error_w.low", [0]),
        ("tracking.q_error_var.high", [-1e6] * CELLS),
    ],
)
def test_a_bad_field_is_named(path, value):
    message = json.loads(MESSAGE)
    *parents, name = path.split(".")
    reduce(dict.get, parents, message)[name] = value
    with pytest.raises(DocumentError, match=re.escape(f"flexibility.{path} must be")):
        Flexibility.from_json(json.dumps(message))


def test_the_setup_is_read_back_and_needs_only_a_rating():
    setup = AgentSetup(5000, 0.9)
    assert AgentSetup.read(Fields(asdict(setup), "agent")) == setup
    assert AgentSetup.read(Fields({"rated_va": 5000}, "agent")) == AgentSetup(5000, 1)
