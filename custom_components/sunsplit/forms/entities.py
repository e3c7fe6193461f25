"""The first screen of the set-up: the inputs that are entities."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_CLASS, Platform
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import EntitySelector, EntitySelectorConfig

from ..availability.settings import PLANT_SUNLIGHT
from ..const import DOMAIN
from ..core.quantities import BATTERY, GHI, ILLUMINANCE, NET, TEMPERATURE, WH_PER_COUNTER_UNIT
from ..inputs.columns import COLUMNS, KINDS, NEIGHBOURS, Kind
from ..inputs.listening import unit_of
from ..inputs.sources import EntitySource, Source, TopicSource, records_a_topic

_SUNLIGHT = "sunlight"
_MORE = "more"


def entity_fields(
    hass: HomeAssistant, sources: Sequence[Source], site_id: str | None
) -> dict[vol.Marker, Any]:
    """Build the form, filled in with `sources`. What few homes need is folded away."""
    entities = [source for source in sources if isinstance(source, EntitySource)]

    def fields(*names: str, sign: int = 1) -> dict[vol.Marker, Any]:
        return dict(_field(hass, KINDS[name], sign, entities, site_id) for name in names)

    sunlight = fields(GHI, ILLUMINANCE, NEIGHBOURS)
    more = fields(BATTERY) | fields(BATTERY, sign=-1) | fields(TEMPERATURE)
    more_is_used = any(each.column in (BATTERY, TEMPERATURE) for each in entities)
    return {
        **fields(NET),
        **fields(NET, sign=-1),
        vol.Required(_SUNLIGHT): section(vol.Schema(sunlight), {"collapsed": False}),
        vol.Required(_MORE): section(vol.Schema(more), {"collapsed": not more_is_used}),
    }


def read_entities(answers: Mapping[str, Any]) -> list[Source]:
    """List the sources that were chosen. Neighbours are not yet numbered."""
    flat = {**answers, **answers[_SUNLIGHT], **answers[_MORE]}
    sources: list[Source] = []
    for kind in KINDS.values():
        for sign in (1, -1):
            chosen = flat.get(_key(kind, sign)) or []
            entity_ids = [chosen] if isinstance(chosen, str) else chosen
            sources += [EntitySource(kind.columns[0], each, sign) for each in entity_ids]
    return sources


def unusable_entity(hass: HomeAssistant, sources: Iterable[Source]) -> dict[str, str] | None:
    """Describe, for an error message, the first entity whose unit does not suit its input."""
    for source in sources:
        if isinstance(source, TopicSource) or not (state := hass.states.get(source.entity_id)):
            continue
        units = COLUMNS[source.column].units
        if (unit := unit_of(state)) and unit not in units:
            return {"entity_id": source.entity_id, "unit": unit, "units": ", ".join(units)}
    return None


def mixes_counters_and_power(hass: HomeAssistant, sources: Iterable[Source]) -> bool:
    """Tell whether the grid has both, as when a suggested counter is left beside a net meter."""
    units = []
    for source in (each for each in sources if each.column == NET):
        if isinstance(source, TopicSource):
            units.append(source.unit)
        elif state := hass.states.get(source.entity_id):
            units.append(unit_of(state))
    return len({unit in WH_PER_COUNTER_UNIT for unit in units if unit}) > 1


def _field(
    hass: HomeAssistant, kind: Kind, sign: int, sources: Sequence[EntitySource], site_id: str | None
) -> tuple[vol.Marker, EntitySelector]:
    mine = [source for source in sources if source.column in kind.columns]
    chosen = [source.entity_id for source in mine if source.sign == sign]
    offered = {*candidates(hass, kind, site_id), *(source.entity_id for source in mine)}
    suggested = (chosen if kind.takes_several else chosen[0]) if chosen else None
    config = EntitySelectorConfig(multiple=kind.takes_several, include_entities=sorted(offered))
    key = vol.Optional(_key(kind, sign), description={"suggested_value": suggested})
    return key, EntitySelector(config)


def _key(kind: Kind, sign: int) -> str:
    return kind.name if sign > 0 else f"{kind.name}_subtracted"


def candidates(hass: HomeAssistant, kind: Kind, site_id: str | None) -> Iterator[str]:
    """Offer sensors by unit as well, since home-made ones often have no device class."""
    registry = er.async_get(hass)
    for state in hass.states.async_all(Platform.SENSOR):
        registered = registry.async_get(state.entity_id)
        if (
            registered
            and registered.platform == DOMAIN
            and (registered.config_entry_id == site_id or not _is_shared(registered, kind))
        ):
            continue
        device_class = state.attributes.get(ATTR_DEVICE_CLASS)
        if device_class == kind.device_class or unit_of(state) in kind.units:
            yield state.entity_id


def _is_shared(own: er.RegistryEntry, kind: Kind) -> bool:
    """Tell whether other sites may read it: an estimate must not feed an estimator."""
    is_plant = own.translation_key == PLANT_SUNLIGHT
    return records_a_topic(own.unique_id) or (is_plant and kind.name == NEIGHBOURS)
