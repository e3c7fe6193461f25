"""What a site has learned from its minutes, as it is published and stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

from ..core.messages import Channel, TrainingState, TrainingStatus
from ..core.nowcast.message import SiteNowcast
from ..core.plant_message import SitePlant
from .schedule import is_recent

RETRY_AFTER = timedelta(hours=3)
_STATUS = "minutes_status"


@dataclass(frozen=True)
class Lessons:
    """The two messages, and how learning them went. `status.detail` is empty if all is well."""

    nowcast: SiteNowcast | None = None
    plant: SitePlant | None = None
    status: TrainingStatus | None = None

    def are_due(self, now: datetime) -> bool:
        """Tell whether to learn now, without waiting for the roof's next training."""
        if self.status is None:
            return True
        is_whole = self.status.state == TrainingState.TRAINED
        return not (is_whole or is_recent(self.status.time, now, RETRY_AFTER))

    def payloads(self) -> dict[Channel, str]:
        """Write the messages that there are."""
        messages = {Channel.NOWCAST: self.nowcast, Channel.PLANT: self.plant}
        return {channel: message.to_json() for channel, message in messages.items() if message}

    def parts(self) -> dict[str, str]:
        """Write the documents that a site's record holds, by their keys."""
        parts = {channel.value: payload for channel, payload in self.payloads().items()}
        return parts | ({_STATUS: self.status.to_json()} if self.status else {})

    @classmethod
    def read(cls, parts: Mapping[str, str]) -> Self:
        """Read what `parts` wrote, or raise DocumentError."""
        return cls(
            SiteNowcast.from_json(parts[Channel.NOWCAST]) if Channel.NOWCAST in parts else None,
            SitePlant.from_json(parts[Channel.PLANT]) if Channel.PLANT in parts else None,
            TrainingStatus.from_json(parts[_STATUS]) if _STATUS in parts else None,
        )
