"""The first screen of the set-up: the inputs that are entities."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import voluptuous as vol
from homeassistant.const import ATTR_DEVICE_CLASS, Platform
from homeassistant.core import HomeAssistant
from homeassistant.data_entry_flow import section
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.selector import BooleanSelector, EntitySelector, EntitySelectorConfig

from .columns import COLUMNS, Column
from .const import DOMAIN
from .inputs import unit_of
from .sources import EntitySource, Source, TopicSource, records_a_topic

MORE = "more"
USE_MQTT = "use_mqtt"


def entity_fields(
    hass: HomeAssistant, sources: Sequence[Source], use_mqtt: bool, site_id: str | None
) -> dict[vol.Marker, Any]:
    """Build the form, filled in with `sources`. What few homes need is folded away."""

    def fields(columns: Iterable[Column], sign: int) -> Iterator[tuple[vol.Marker, Any]]:
        for column in columns:
            mine = [s for s in sources if isinstance(s, EntitySource) and s.column == column.name]
            chosen = [source.entity_id for source in mine if source.sign == sign]
            offered = {*_candidates(hass, column, site_id), *(each.entity_id for each in mine)}
            suggested = (chosen if column.summed else chosen[0]) if chosen else None
            config = EntitySelectorConfig(multiple=column.summed, include_entities=sorted(offered))
            key = vol.Optional(_key(column, sign), description={"suggested_value": suggested})
            yield key, EntitySelector(config)

    more = dict(fields((column for column in COLUMNS.values() if column.summed), -1))
    more[vol.Optional(USE_MQTT, description={"suggested_value": use_mqtt})] = BooleanSelector()
    unusual = use_mqtt or any(source.sign < 0 for source in sources)
    return {
        **dict(fields(COLUMNS.values(), 1)),
        vol.Required(MORE): section(vol.Schema(more), {"collapsed": not unusual}),
    }


def read_entities(answers: Mapping[str, Any]) -> list[Source]:
    """List the sources that were chosen."""
    flat = {**answers, **answers[MORE]}
    sources: list[Source] = []
    for column in COLUMNS.values():
        for sign in (1, -1):
            chosen = flat.get(_key(column, sign)) or []
            entity_ids = [chosen] if isinstance(chosen, str) else chosen
            sources += [EntitySource(column.name, entity_id, sign) for entity_id in entity_ids]
    return sources


def unusable_entity(hass: HomeAssistant, sources: Iterable[Source]) -> dict[str, str] | None:
    """Describe, for an error message, the first entity whose unit does not suit its input."""
    for source in sources:
        if isinstance(source, TopicSource) or not (state := hass.states.get(source.entity_id)):
            continue
        units = COLUMNS[source.column].quantity.units
        if (unit := unit_of(state)) and unit not in units:
            return {"entity_id": source.entity_id, "unit": unit, "units": ", ".join(units)}
    return None


def _key(column: Column, sign: int) -> str:
    return column.name if sign > 0 else f"{column.name}_subtracted"


def _candidates(hass: HomeAssistant, column: Column, site_id: str | None) -> Iterator[str]:
    """Offer sensors by unit as well, since home-made ones often have no device class."""
    registry = er.async_get(hass)
    for state in hass.states.async_all(Platform.SENSOR):
        # An estimate must not feed an estimator, but sites may share the sensor of a topic.
        registered = registry.async_get(state.entity_id)
        if (
            registered
            and registered.platform == DOMAIN
            and (registered.config_entry_id == site_id or not records_a_topic(registered.unique_id))
        ):
            continue
        device_class = state.attributes.get(ATTR_DEVICE_CLASS)
        if device_class == column.device_class or unit_of(state) in column.quantity.units:
            yield state.entity_id
