"""Which community a site belongs to. A site's own options say so, on the hub as elsewhere."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Self

from homeassistant.config_entries import ConfigEntry
from homeassistant.const import CONF_LATITUDE, CONF_LOCATION, CONF_LONGITUDE, CONF_NAME
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import slugify

from ..const import DOMAIN
from ..core.place import Place

COMMUNITY = "community"  # a key of a community's data, and of a site's options
NO_PV = "no_pv"
SHARED_IRRADIANCE = "community_irradiance"
_LONGEST_ID = 64


@dataclass(frozen=True)
class Belonging:
    """A site's options under Community. A `place` of None is Home Assistant's own."""

    community: str | None
    has_pv: bool
    place: Place | None

    @classmethod
    def from_stored(cls, options: Mapping[str, Any]) -> Self:
        """Read the section, or raise ValueError for a place that is not on Earth."""
        stored = options.get(COMMUNITY, {})
        spot = stored.get(CONF_LOCATION)
        return cls(
            id_for(stored.get(CONF_NAME, "")) or None,
            not stored.get(NO_PV),
            Place(spot[CONF_LATITUDE], spot[CONF_LONGITUDE]) if spot else None,
        )


def id_for(name: str) -> str:
    """Turn a community's name into its id. An id stays as it is."""
    return slugify(name.strip())[:_LONGEST_ID].rstrip("_")


def is_community(entry: ConfigEntry) -> bool:
    """Tell a community's entry from a site's."""
    return COMMUNITY in entry.data


def site_entries(hass: HomeAssistant) -> list[ConfigEntry]:
    """List this Home Assistant's sites, running or not."""
    entries = hass.config_entries.async_entries(DOMAIN, include_ignore=False)
    return [entry for entry in entries if not is_community(entry)]


def share_signal(community_id: str) -> str:
    """Name the dispatcher signal that stands in for the `share` topics on the hub itself."""
    return f"{DOMAIN}_share_{community_id}"


def news_signal(site_id: str) -> str:
    """Name the dispatcher signal that stands in for a site's `community` topic on the hub."""
    return f"{DOMAIN}_news_{site_id}"


@callback
def async_enrol(hass: HomeAssistant, community_id: str, member_ids: Collection[str]) -> None:
    """Make the local sites' options agree with the members. Only those that change restart."""
    for entry in site_entries(hass):
        belongs = entry.entry_id in member_ids
        if belongs == (Belonging.from_stored(entry.options).community == community_id):
            continue
        section = {**entry.options.get(COMMUNITY, {}), CONF_NAME: community_id if belongs else ""}
        hass.config_entries.async_update_entry(entry, options={**entry.options, COMMUNITY: section})
        if not entry.disabled_by:
            hass.config_entries.async_schedule_reload(entry.entry_id)
