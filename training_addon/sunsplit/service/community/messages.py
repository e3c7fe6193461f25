"""The `signal` and `offer` messages, which pass between a member's trainer and its parent."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import TypeAlias

import numpy as np

from ...core.document import Fields, encode, timestamp
from ...core.messages import MESSAGE_VERSION, read_id
from ...core.outlook import MAX_STEPS
from ...core.readings import DAY_S, Floats

_MOST_W = 1e9
_MOST_SCENARIOS = 200


@dataclass(frozen=True)
class Call:
    """Asks for the member's `Forecast`."""


@dataclass(frozen=True, eq=False)
class Round:
    """A price for each of `step_s`. It rises by `slope_per_kw` with import above `around_w`."""

    run: str
    number: int
    start: datetime
    step_s: Floats
    price: Floats
    slope_per_kw: Floats
    around_w: Floats


@dataclass(frozen=True)
class Verdict:
    """Whether the answers to round `number` are the community's plan."""

    run: str
    number: int
    is_agreed: bool


@dataclass(frozen=True, eq=False)
class Forecast:
    """Net power, and the grid power of the own plan. Each is empty where there is none.

    `measured_w` is what net power was without the battery, by the start of each recent step.
    `pv_w` is the expected PV within `net_w`, which an earlier release does not send.
    """

    start: datetime
    net_w: Floats
    scenarios_w: Floats
    grid_w: Floats
    measured_w: Mapping[datetime, float] = field(default_factory=dict)
    pv_w: Floats = field(default_factory=lambda: np.empty(0))

    def is_like(self, other: "Forecast") -> bool:
        """Tell whether one repeats the other, as when an offer has crossed the call for it."""
        return all(map(np.array_equal, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class Reply:
    """The grid power that the member plans at a round's prices. Empty if it cannot."""

    run: str
    number: int
    grid_w: Floats


SignalBody: TypeAlias = Call | Round | Verdict
OfferBody: TypeAlias = Forecast | Reply


def write(community_id: str, body: SignalBody | OfferBody) -> str:
    """Write the payload of either channel."""
    fields: dict[str, object] = {"community": community_id, "kind": type(body).__name__.lower()}
    match body:
        case Round():
            fields |= {"run": body.run, "round": body.number, "start": timestamp(body.start)}
            fields |= {"count": len(body.step_s), "step_s": body.step_s.tolist()}
            fields |= {"price": body.price.tolist(), "slope_per_kw": body.slope_per_kw.tolist()}
            fields |= {"around_w": body.around_w.round(2).tolist()}
        case Verdict():
            fields |= {"run": body.run, "round": body.number, "agreed": body.is_agreed}
        case Forecast():
            fields |= {"start": timestamp(body.start), "count": len(body.net_w)}
            fields |= {"net_w": _whole(body.net_w)}
            fields |= {"scenarios": [{"net_w": _whole(each)} for each in body.scenarios_w]}
            fields |= {"planned": len(body.grid_w), "grid_w": _whole(body.grid_w)}
            if len(body.pv_w):
                fields["pv_w"] = _whole(body.pv_w)
            fields["measured"] = [
                {"start": timestamp(start), "net_w": round(net_w)}
                for start, net_w in body.measured_w.items()
            ]
        case Reply():
            fields |= {"run": body.run, "round": body.number, "count": len(body.grid_w)}
            fields |= {"grid_w": body.grid_w.round(2).tolist()}
    return encode(MESSAGE_VERSION, fields)


def read_signal(payload: bytes) -> tuple[str, SignalBody]:
    """Return the community's id and what it says, or raise DocumentError."""
    fields = Fields.decode(payload, "signal", MESSAGE_VERSION)
    community_id = read_id(fields, "community")
    match fields.text("kind"):
        case "call":
            return community_id, Call()
        case "verdict":
            return community_id, Verdict(*_round_of(fields), fields.flag("agreed"))
        case "round":
            count = int(fields.number("count", 1, MAX_STEPS))
            series = (
                np.array(fields.numbers("step_s", count, 1, DAY_S)),
                np.array(fields.numbers("price", count)),
                np.array(fields.numbers("slope_per_kw", count, 1e-15)),
                _powers_w(fields, "around_w", count),
            )
            return community_id, Round(*_round_of(fields), fields.time("start"), *series)
    raise fields.error("kind", "call, round or verdict")


def read_offer(payload: bytes) -> tuple[str, OfferBody]:
    """Return the community's id and what the member says, or raise DocumentError."""
    fields = Fields.decode(payload, "offer", MESSAGE_VERSION)
    community_id, count = read_id(fields, "community"), int(fields.number("count", 0, MAX_STEPS))
    match fields.text("kind"):
        case "reply":
            return community_id, Reply(*_round_of(fields), _powers_w(fields, "grid_w", count))
        case "forecast":
            listed = fields.children("scenarios", _MOST_SCENARIOS)
            past = fields.children("measured", MAX_STEPS) if "measured" in fields else []
            return community_id, Forecast(
                fields.time("start"),
                _powers_w(fields, "net_w", count),
                np.array([_powers_w(each, "net_w", count) for each in listed]),
                _powers_w(fields, "grid_w", int(fields.number("planned", 0, count))),
                {each.time("start"): each.number("net_w", -_MOST_W, _MOST_W) for each in past},
                _powers_w(fields, "pv_w", count) if "pv_w" in fields else np.empty(0),
            )
    raise fields.error("kind", "forecast or reply")


def _round_of(fields: Fields) -> tuple[str, int]:
    return read_id(fields, "run"), int(fields.number("round", 0))


def _powers_w(fields: Fields, key: str, count: int) -> Floats:
    return np.array(fields.numbers(key, count, -_MOST_W, _MOST_W))


def _whole(power_w: Floats) -> list[int]:
    return [round(each) for each in power_w.tolist()]
