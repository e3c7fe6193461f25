"""The `claim` message, in which a trainer says what it can serve without naming it."""

import re
from dataclasses import dataclass
from hashlib import sha256
from typing import Self

from .document import Fields, encode
from .messages import MESSAGE_VERSION, trainer_topic

_TRAINER_TOPIC = re.compile(r"sunsplit/trainers/([A-Za-z0-9_-]{1,64})(/claim)?")


def claim_topic(trainer_id: str) -> str:
    """Name a trainer's retained claim. A last will would overwrite it in the presence."""
    return f"{trainer_topic(trainer_id)}/claim"


def trainer_id_of(topic: str) -> str | None:
    """Return the trainer whose presence or claim a topic holds."""
    match = _TRAINER_TOPIC.fullmatch(topic)
    return match[1] if match else None


def tag(trainer_id: str, name: str) -> str:
    """Hide a name from those who do not know it. Another trainer cannot reuse the result."""
    return sha256(f"{trainer_id}/{name}".encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Claim:
    """The tags of a trainer's recorder, if it could read it, and of that recorder's sites.

    `sites` is None for a trainer that takes every site for its own.
    """

    recorder: str | None = None
    sites: frozenset[str] | None = None

    def covers(self, trainer_id: str, site_id: str) -> bool:
        """Tell whether the trainer that made this claim can serve a site."""
        return self.sites is None or tag(trainer_id, site_id) in self.sites

    def to_json(self) -> str:
        """Write the payload."""
        sites = None if self.sites is None else dict.fromkeys(sorted(self.sites), True)
        body = {"recorder": self.recorder, "sites": sites}
        return encode(MESSAGE_VERSION, {key: it for key, it in body.items() if it is not None})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "claim", MESSAGE_VERSION)
        return cls(
            fields.text("recorder") if "recorder" in fields else None,
            frozenset(fields.child("sites").names()) if "sites" in fields else None,
        )
