"""Names that the integration's modules share."""

from enum import StrEnum
from typing import TYPE_CHECKING, TypeAlias

from homeassistant.config_entries import ConfigEntry

if TYPE_CHECKING:
    from .community.hub import Hub
    from .site.running import Site

DOMAIN = "sunsplit"

SunsplitConfigEntry: TypeAlias = ConfigEntry["Site"]
CommunityConfigEntry: TypeAlias = ConfigEntry["Hub"]


class Update(StrEnum):
    """What has changed. Each entity follows one kind, which sets how often it is written."""

    TICK = "tick"
    TOTALS = "totals"
    TRAINING = "training"
    OUTLOOK = "outlook"

    def signal(self, site_id: str) -> str:
        """Name the dispatcher signal of one site."""
        return f"{DOMAIN}_{site_id}_{self}"
