"""The MQTT contract between the integration and the trainer.

The larger messages are in `model`, `conditions`, `outlook`, `community_setup`, `sharing`,
`plant_message`, `nowcast.message` and `agent.flexibility`.
"""

import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from enum import StrEnum
from typing import Self

from .agent.setup import AgentSetup
from .document import MAX_TEXT, Fields, encode, timestamp
from .equipment import BatterySetup, GridSetup
from .findings import Finding
from .model import AUTO, METHODS, read_place
from .nowcast.setup import NowcastSetup
from .place import Place
from .plant.setup import PlantSetup
from .quantities import NET, quantity_of

MESSAGE_VERSION = 1
MAX_TERMS = 12
_MAX_FINDINGS = 64
_ID = r"[A-Za-z0-9_-]{1,64}"
_SITE_TOPIC = re.compile(rf"sunsplit/sites/({_ID})/[a-z]+")
_COMMUNITY_TOPIC = re.compile(rf"sunsplit/communities/({_ID})/[a-z]+")
_ENTITY_ID = re.compile(r"[a-z0-9_]+\.[a-z0-9_]+")


class Channel(StrEnum):
    """The last level of a site's topics. Those in `RETAINED` are retained."""

    SETUP = "setup"
    TRAIN = "train"
    MODEL = "model"
    STATUS = "status"
    CONDITIONS = "conditions"
    FORECAST = "forecast"
    PLAN = "plan"
    SHARE = "share"
    COMMUNITY = "community"
    SIGNAL = "signal"
    OFFER = "offer"
    NOWCAST = "nowcast"
    PLANT = "plant"
    FLEXIBILITY = "flexibility"


RETAINED = (
    Channel.SETUP,
    Channel.MODEL,
    Channel.STATUS,
    Channel.CONDITIONS,
    Channel.FORECAST,
    Channel.PLAN,
    Channel.NOWCAST,
    Channel.PLANT,
)


def site_topic(site_id: str, channel: Channel) -> str:
    """Name a site's topic; the id "+" subscribes to every site."""
    return f"sunsplit/sites/{site_id}/{channel}"


def site_id_of(topic: str) -> str | None:
    """Return the site that a topic belongs to. The id is safe to use as a file name."""
    match = _SITE_TOPIC.fullmatch(topic)
    return match[1] if match else None


def community_topic(community_id: str, channel: Channel) -> str:
    """Name a community's SETUP or FORECAST topic; the id "+" subscribes to every community."""
    return f"sunsplit/communities/{community_id}/{channel}"


def community_id_of(topic: str) -> str | None:
    """Return the community that a topic belongs to."""
    match = _COMMUNITY_TOPIC.fullmatch(topic)
    return match[1] if match else None


def read_id(fields: Fields, key: str) -> str:
    """Read the id of a site or a community, which is safe to use in a topic."""
    if not re.fullmatch(_ID, found := fields.text(key)):
        raise fields.error(key, "1 to 64 letters, digits, _ or -")
    return found


def trainer_topic(trainer_id: str) -> str:
    """Name the retained topic of a trainer's presence; the id "+" subscribes to all."""
    return f"sunsplit/trainers/{trainer_id}"


@dataclass(frozen=True)
class Term:
    """A recorded entity that is added (sign 1) or subtracted (sign -1) to form an input."""

    entity_id: str
    sign: int = 1


@dataclass(frozen=True)
class SiteSetup:
    """All that the trainer needs to know of a site. `inputs` is keyed by column name.

    `community` is the id of the community that the site has agreed to join. `wants_available`
    asks for bounds of available power, which come from the roof if there is no `plant`.
    """

    name: str
    place: Place
    time_zone: str
    inputs: Mapping[str, tuple[Term, ...]]
    method: str = AUTO
    battery: BatterySetup | None = None
    grid: GridSetup | None = None
    community: str | None = None
    has_pv: bool = True
    nowcast: NowcastSetup | None = None
    plant: PlantSetup | None = None
    agent: AgentSetup | None = None
    wants_available: bool = False

    def for_training(self) -> Self:
        """Leave out what no training depends on."""
        return replace(self, battery=None, grid=None, community=None)

    def to_json(self) -> str:
        """Write the payload."""
        body = asdict(self) | {"has_pv": None if self.has_pv else False}
        body["wants_available"] = self.wants_available or None
        return encode(MESSAGE_VERSION, {key: it for key, it in body.items() if it is not None})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError. Inputs of unknown kinds are left out."""
        fields = Fields.decode(payload, "setup", MESSAGE_VERSION)
        listed = fields.child("inputs")
        inputs = {
            column: terms
            for column in listed.names()
            if quantity_of(column)
            and (terms := tuple(map(_read_term, listed.children(column, MAX_TERMS))))
        }
        if NET not in inputs:
            raise listed.error(NET, "a list of at least one entity")
        method = fields.text("method") if "method" in fields else AUTO
        if method not in METHODS:
            raise fields.error("method", f"one of {', '.join(METHODS)}")
        place = read_place(fields.child("place"))
        return cls(
            name=fields.text("name"),
            place=place,
            time_zone=fields.text("time_zone"),
            inputs=inputs,
            method=method,
            battery=BatterySetup.read(fields.child("battery")) if "battery" in fields else None,
            grid=GridSetup.read(fields.child("grid")) if "grid" in fields else None,
            community=read_id(fields, "community") if "community" in fields else None,
            has_pv="has_pv" not in fields or fields.flag("has_pv"),
            nowcast=NowcastSetup.read(fields.child("nowcast")) if "nowcast" in fields else None,
            plant=PlantSetup.read(fields.child("plant")) if "plant" in fields else None,
            agent=AgentSetup.read(fields.child("agent")) if "agent" in fields else None,
            wants_available="wants_available" in fields and fields.flag("wants_available"),
        )


def _read_term(fields: Fields) -> Term:
    entity_id, sign = fields.text("entity_id"), fields.number("sign")
    if not _ENTITY_ID.fullmatch(entity_id):
        raise fields.error("entity_id", "an entity id")
    if sign not in (1, -1):
        raise fields.error("sign", "1 or -1")
    return Term(entity_id, int(sign))


@dataclass(frozen=True)
class TrainRequest:
    """Asks the trainer to retrain a site now."""

    def to_json(self) -> str:
        """Write the payload."""
        return encode(MESSAGE_VERSION, {})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        Fields.decode(payload, "request", MESSAGE_VERSION)
        return cls()


class TrainingState(StrEnum):
    """How a site's latest training went."""

    TRAINING = "training"
    TRAINED = "trained"
    KEPT_PREVIOUS = "kept_previous"
    WAITING_FOR_DATA = "waiting_for_data"
    FAILED = "failed"


@dataclass(frozen=True)
class TrainingStatus:
    """The trainer's word on a site. `detail` is a sentence for the user.

    `findings` are those of the last history that could be read.
    """

    state: TrainingState
    detail: str
    time: datetime
    findings: tuple[Finding, ...] = ()

    def to_json(self) -> str:
        """Write the payload."""
        body = {"state": self.state, "detail": self.detail[:MAX_TEXT], "time": timestamp(self.time)}
        findings = [finding.to_fields() for finding in self.findings]
        return encode(MESSAGE_VERSION, {**body, "findings": findings})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "status", MESSAGE_VERSION)
        state = fields.text("state")
        if state not in list(TrainingState):
            raise fields.error("state", f"one of {', '.join(TrainingState)}")
        listed = fields.children("findings", _MAX_FINDINGS) if "findings" in fields else []
        findings = tuple(filter(None, map(Finding.read, listed)))
        return cls(TrainingState(state), fields.text("detail"), fields.time("time"), findings)


@dataclass(frozen=True)
class TrainerPresence:
    """Whether a trainer is connected. The offline form is its last will."""

    online: bool

    def to_json(self) -> str:
        """Write the payload."""
        return encode(MESSAGE_VERSION, asdict(self))

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        return cls(Fields.decode(payload, "presence", MESSAGE_VERSION).flag("online"))
