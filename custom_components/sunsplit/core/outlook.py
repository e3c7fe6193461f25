"""The `forecast` and `plan` messages. Each holds steps, or a sentence on why it has none."""

from dataclasses import dataclass
from datetime import datetime
from typing import Self

from .document import MAX_TEXT, Fields, encode, timestamp
from .messages import MESSAGE_VERSION

STEP_S = 900
MAX_STEPS = 400

Values = tuple[float, ...]


@dataclass(frozen=True)
class Band:
    """Mean power in each step: expected, and its 10 and 90 % points."""

    expected_w: Values
    p10_w: Values
    p90_w: Values


@dataclass(frozen=True)
class ForecastSteps:
    """Steps of `STEP_S` from `start`. Net is demand minus PV: the meter without the battery."""

    start: datetime
    pv: Band
    demand: Band
    net: Band

    def __len__(self) -> int:
        return len(self.pv.expected_w)


@dataclass(frozen=True)
class SiteForecast:
    """Made at `time`. `detail` names the forecasters, or says why there are no `steps`."""

    time: datetime
    detail: str
    steps: ForecastSteps | None = None

    def to_json(self) -> str:
        """Write the payload."""
        return _encode(self.time, self.detail, self.steps)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "forecast", MESSAGE_VERSION)
        steps = None
        if "steps" in fields:
            part, start, count = _open_steps(fields)
            bands = (
                Band(*(part.child(name).numbers(key, count) for key in Band.__dataclass_fields__))
                for name in ("pv", "demand", "net")
            )
            steps = ForecastSteps(start, *bands)
        return cls(fields.time("time"), fields.text("detail"), steps)


@dataclass(frozen=True)
class PlanSteps:
    """Steps of `STEP_S` from `start`. `soc_percent` is for the end of each.

    `battery_w` is positive on discharge and `grid_w` on import. In the first step the battery best
    follows the home's net power, clipped to `lowest_w` and `highest_w`. `saving` is for all steps,
    against an idle battery.
    """

    start: datetime
    battery_w: Values
    soc_percent: Values
    grid_w: Values
    buy: Values
    sell: Values
    saving: float
    lowest_w: float
    highest_w: float

    def __len__(self) -> int:
        return len(self.battery_w)


@dataclass(frozen=True)
class SitePlan:
    """Made at `time`. `detail` holds any warnings, or says why there are no `steps`."""

    time: datetime
    detail: str
    steps: PlanSteps | None = None

    def to_json(self) -> str:
        """Write the payload."""
        return _encode(self.time, self.detail, self.steps)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "plan", MESSAGE_VERSION)
        steps = None
        if "steps" in fields:
            part, start, count = _open_steps(fields)
            steps = PlanSteps(
                start,
                battery_w=part.numbers("battery_w", count),
                soc_percent=part.numbers("soc_percent", count, 0, 100),
                **{name: part.numbers(name, count) for name in ("grid_w", "buy", "sell")},
                saving=part.number("saving"),
                lowest_w=part.number("lowest_w"),
                highest_w=part.number("highest_w"),
            )
        return cls(fields.time("time"), fields.text("detail"), steps)


def _encode(time: datetime, detail: str, steps: ForecastSteps | PlanSteps | None) -> str:
    body: dict[str, object] = {"time": timestamp(time), "detail": detail[:MAX_TEXT]}
    if steps is not None:
        parts = {key: vars(it) if isinstance(it, Band) else it for key, it in vars(steps).items()}
        body["steps"] = {"count": len(steps), **parts, "start": timestamp(steps.start)}
    return encode(MESSAGE_VERSION, body)


def _open_steps(fields: Fields) -> tuple[Fields, datetime, int]:
    part = fields.child("steps")
    return part, part.time("start"), int(part.number("count", 1, MAX_STEPS))
