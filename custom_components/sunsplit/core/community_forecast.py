"""A community's `forecast` message: its net power ahead, and how coordination went."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Self

from .document import MAX_TEXT, Fields, encode, timestamp
from .messages import MESSAGE_VERSION
from .outlook import MAX_STEPS, Band, Values


class CoordinationState(StrEnum):
    """How the last attempt ended. Only after CONVERGED do members follow a common plan."""

    IDLE = "idle"
    CONVERGED = "converged"
    TIMED_OUT = "timed_out"
    DROPPED_OUT = "dropped_out"
    FAILED = "failed"


@dataclass(frozen=True)
class Coordination:
    """`grid_w` is the sum of the agreed plans, from the start of the forecast."""

    state: CoordinationState
    detail: str = ""
    rounds: int = 0
    grid_w: Values = ()


@dataclass(frozen=True)
class CommunitySteps:
    """Steps of `STEP_S` from `start`. Net is the common connection with every battery idle."""

    start: datetime
    net: Band

    def __len__(self) -> int:
        return len(self.net.expected_w)


class MemberPart(StrEnum):
    """What a member gave. One that is SILENT or has NO_FORECAST is missing from the sums."""

    SILENT = "silent"
    NO_FORECAST = "no_forecast"
    FORECAST = "forecast"
    BATTERY = "battery"
    DROPPED_OUT = "dropped_out"


@dataclass(frozen=True)
class CommunityForecast:
    """Made at `time`. `members` is by site id. Without `steps`, `detail` says why."""

    time: datetime
    detail: str
    coordination: Coordination
    members: Mapping[str, MemberPart] = field(default_factory=dict)
    steps: CommunitySteps | None = None

    def to_json(self) -> str:
        """Write the payload."""
        went = self.coordination
        body: dict[str, object] = {
            "time": timestamp(self.time),
            "detail": self.detail[:MAX_TEXT],
            "members": dict(self.members),
            "coordination": {
                **asdict(went),
                "detail": went.detail[:MAX_TEXT],
                "count": len(went.grid_w),
            },
        }
        if steps := self.steps:
            start = timestamp(steps.start)
            body["steps"] = {"start": start, "count": len(steps), "net": vars(steps.net)}
        return encode(MESSAGE_VERSION, body)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "community forecast", MESSAGE_VERSION)
        went, listed = fields.child("coordination"), fields.child("members")
        coordination = Coordination(
            CoordinationState(_one_of(went, "state", CoordinationState)),
            went.text("detail"),
            int(went.number("rounds", 0)),
            went.numbers("grid_w", int(went.number("count", 0, MAX_STEPS))),
        )
        members = {key: MemberPart(_one_of(listed, key, MemberPart)) for key in listed.names()}
        steps = None
        if "steps" in fields:
            part = fields.child("steps")
            count, net = int(part.number("count", 1, MAX_STEPS)), part.child("net")
            band = Band(*(net.numbers(key, count) for key in Band.__dataclass_fields__))
            steps = CommunitySteps(part.time("start"), band)
        return cls(fields.time("time"), fields.text("detail"), coordination, members, steps)


def _one_of(fields: Fields, key: str, kind: type[StrEnum]) -> str:
    if (text := fields.text(key)) not in list(kind):
        raise fields.error(key, f"one of {', '.join(kind)}")
    return text
