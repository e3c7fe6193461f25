"""Describing a site to the trainer."""

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from .const import DOMAIN, SunsplitConfigEntry
from .core.messages import SiteSetup, Term
from .core.place import Place
from .options import Options
from .planning.settings import Settings
from .sources import EntitySource, read_sources


def home_place(hass: HomeAssistant) -> Place:
    """Return where Home Assistant says the home is."""
    return Place(hass.config.latitude, hass.config.longitude)


def site_setup(hass: HomeAssistant, entry: SunsplitConfigEntry) -> SiteSetup:
    """Name the recorded entities of each input: for a topic, the sensor that mirrors it."""
    registry = er.async_get(hass)
    inputs: dict[str, tuple[Term, ...]] = {}
    for source in read_sources(entry.data):
        entity_id = (
            source.entity_id
            if isinstance(source, EntitySource)
            else registry.async_get_entity_id(
                Platform.SENSOR, DOMAIN, source.unique_id(entry.entry_id)
            )
        )
        if entity_id is not None:
            inputs[source.column] = (*inputs.get(source.column, ()), Term(entity_id, source.sign))
    method = Options.from_stored(entry.options).method
    settings = Settings.from_stored(entry.options)
    return SiteSetup(
        entry.title,
        home_place(hass),
        hass.config.time_zone,
        inputs,
        method,
        settings.battery_setup,
        settings.grid_setup,
    )
