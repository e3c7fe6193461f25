"""Describing a site to the trainer."""

from functools import partial

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er

from ..availability.settings import PLANT_SUNLIGHT, AvailableSettings, site_sources
from ..community.belonging import SHARED_IRRADIANCE, Belonging
from ..const import DOMAIN, SunsplitConfigEntry
from ..core.messages import SiteSetup, Term
from ..core.place import Place
from ..core.quantities import GHI
from ..inputs.rules import has_sunlight
from ..inputs.sources import EntitySource, read_sources
from ..nowcasting.form import nowcast_setup
from ..options import Options
from ..planning.settings import Settings


def home_place(hass: HomeAssistant) -> Place:
    """Return where Home Assistant says the home is."""
    return Place(hass.config.latitude, hass.config.longitude)


def site_place(hass: HomeAssistant, entry: SunsplitConfigEntry) -> Place:
    """Return where a site is: at the home, unless its options say otherwise."""
    return Belonging.from_stored(entry.options).place or home_place(hass)


def takes_shared_sunlight(entry: SunsplitConfigEntry) -> bool:
    """Tell whether a site is a member that has PV and no source of sunlight."""
    belonging = Belonging.from_stored(entry.options)
    from_plant = AvailableSettings.from_stored(entry.options).gives_sunlight
    is_lit = from_plant or has_sunlight(read_sources(entry.data))
    return belonging.community is not None and belonging.has_pv and not is_lit


def site_setup(hass: HomeAssistant, entry: SunsplitConfigEntry) -> SiteSetup:
    """Name the recorded entities of each input: for a topic, the sensor that mirrors it."""
    own = partial(er.async_get(hass).async_get_entity_id, Platform.SENSOR, DOMAIN)
    inputs: dict[str, tuple[Term, ...]] = {}
    sources = site_sources(entry.data, entry.options)
    for source in sources:
        entity_id = (
            source.entity_id
            if isinstance(source, EntitySource)
            else own(source.unique_id(entry.entry_id))
        )
        if entity_id is not None:
            inputs[source.column] = (*inputs.get(source.column, ()), Term(entity_id, source.sign))
    shared = own(f"{entry.entry_id}_{SHARED_IRRADIANCE}")
    if shared and takes_shared_sunlight(entry):
        inputs[GHI] = (Term(shared),)
    available = AvailableSettings.from_stored(entry.options)
    column = available.sunlight_column(sources)
    if column and (from_plant := own(f"{entry.entry_id}_{PLANT_SUNLIGHT}")):
        inputs[column] = (Term(from_plant),)
    belonging = Belonging.from_stored(entry.options)
    method = Options.from_stored(entry.options).method
    settings = Settings.from_stored(entry.options)
    return SiteSetup(
        entry.title,
        site_place(hass, entry),
        hass.config.time_zone,
        inputs,
        method,
        settings.battery_setup,
        settings.grid_setup,
        belonging.community,
        belonging.has_pv,
        nowcast=nowcast_setup(entry.options),
        plant=available.plant,
        agent=available.agent,
        wants_available=available.enabled,
    )
