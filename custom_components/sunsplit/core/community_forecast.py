"""A community's `forecast` message: its power ahead, and how coordination went."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Self

from .document import MAX_BYTES, MAX_TEXT, Fields, encode, timestamp
from .messages import MESSAGE_VERSION
from .outlook import MAX_STEPS, STEP_S, Band, Values

BOTTOM_UP, MINT = "bottom_up", "mint"
_SHORTER_HOURS = (24, 12, 6, 3, 1, 0)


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
    """Steps of `STEP_S` from `start`. Net is the common connection with every battery idle.

    `method` says how the expected values were made to add up. `pv_w` and `demand_w` are expected
    values, or empty. `groups` has net power by a group's name, and may end sooner.
    """

    start: datetime
    net: Band
    method: str = BOTTOM_UP
    pv_w: Values = ()
    demand_w: Values = ()
    groups: Mapping[str, Band] = field(default_factory=dict)

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read the message's `steps`."""
        count = int(fields.number("count", 1, MAX_STEPS))
        pv_w = fields.numbers("pv_w", count) if "pv_w" in fields else ()
        demand_w = fields.numbers("demand_w", count) if pv_w else ()
        groups = {}
        if "groups" in fields:
            part = fields.child("groups")
            reach, listed = int(part.number("count", 1, count)), part.child("net")
            groups = {name: _band(listed.child(name), reach) for name in listed.names()}
        method = fields.text("method") if "method" in fields else BOTTOM_UP
        net = _band(fields.child("net"), count)
        return cls(fields.time("start"), net, method, pv_w, demand_w, groups)

    def to_fields(self, group_steps: int) -> dict[str, object]:
        """Write at most `group_steps` of each group, in whole watts."""
        body: dict[str, object] = {"start": timestamp(self.start), "count": len(self)}
        body |= {"method": self.method, "net": vars(self.net)}
        if self.pv_w:
            body |= {"pv_w": self.pv_w, "demand_w": self.demand_w}
        if self.groups and group_steps:
            count = min(group_steps, *(len(band.expected_w) for band in self.groups.values()))
            bands = {
                name: {key: list(map(round, values[:count])) for key, values in vars(band).items()}
                for name, band in self.groups.items()
            }
            body["groups"] = {"count": count, "net": bands}
        return body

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
        """Write the payload. The groups' forecasts are cut short if it would be too large."""
        payload = self._encode(self.detail, MAX_STEPS)
        for hours in _SHORTER_HOURS:
            if len(payload) <= MAX_BYTES:
                break
            fate = f"end after {hours} h" if hours else "are left out"
            detail = f"The groups' forecasts {fate}, to fit the message. {self.detail}"
            payload = self._encode(detail.strip(), hours * 3600 // STEP_S)
        return payload

    def _encode(self, detail: str, group_steps: int) -> str:
        went = self.coordination
        body: dict[str, object] = {
            "time": timestamp(self.time),
            "detail": detail[:MAX_TEXT],
            "members": dict(self.members),
            "coordination": {
                **asdict(went),
                "detail": went.detail[:MAX_TEXT],
                "count": len(went.grid_w),
            },
        }
        if self.steps:
            body["steps"] = self.steps.to_fields(group_steps)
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
        steps = CommunitySteps.read(fields.child("steps")) if "steps" in fields else None
        return cls(fields.time("time"), fields.text("detail"), coordination, members, steps)


def _band(fields: Fields, count: int) -> Band:
    return Band(*(fields.numbers(key, count) for key in Band.__dataclass_fields__))


def _one_of(fields: Fields, key: str, kind: type[StrEnum]) -> str:
    if (text := fields.text(key)) not in list(kind):
        raise fields.error(key, f"one of {', '.join(kind)}")
    return text
