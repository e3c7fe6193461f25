"""The sensors of a site, and one for each MQTT source so that the recorder keeps it."""

from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.config_entries import ConfigEntry
from homeassistant.const import EntityCategory, Platform
from homeassistant.core import HomeAssistant
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .availability.sensors import available_sensors
from .community.belonging import is_community
from .community.member_sensors import member_sensors
from .community.sensors import hub_sensors
from .const import SunsplitConfigEntry, Update
from .entity import SunsplitEntity
from .inputs.feeds import Feed
from .inputs.sources import TopicSource
from .nowcasting.sensors import nowcast_sensors
from .planning.sensors import OUTLOOK_SENSORS
from .site.sensors import SENSORS, SiteSensorDescription

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: ConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the entry's sensors, and drop those of inputs or members that it no longer has."""
    if is_community(entry):
        sensors = hub_sensors(entry, hass.config.currency)
    else:
        sensors = _site_sensors(entry) + member_sensors(hass, entry, async_add_entities)
    registry, in_use = er.async_get(hass), {sensor.unique_id for sensor in sensors}
    for registered in er.async_entries_for_config_entry(registry, entry.entry_id):
        if registered.domain == Platform.SENSOR and registered.unique_id not in in_use:
            registry.async_remove(registered.entity_id)
    async_add_entities(sensors)


def _site_sensors(entry: SunsplitConfigEntry) -> list[SensorEntity]:
    site = entry.runtime_data
    table = *SENSORS, *OUTLOOK_SENSORS, *nowcast_sensors(site), *available_sensors(site)
    sensors: list[SensorEntity] = [
        SiteSensor(entry, description) for description in table if description.exists_fn(site)
    ]
    sensors += [
        InputSensor(entry, feed, feed.source, number + feed.kind.columns.index(column))
        for column, feeds in site.inputs.columns.items()
        for number, feed in enumerate(feeds, start=1)
        if isinstance(feed.source, TopicSource)
    ]
    return sensors


class SiteSensor(SunsplitEntity, SensorEntity):
    """A row of the sensor table."""

    entity_description: SiteSensorDescription

    def __init__(self, entry: SunsplitConfigEntry, description: SiteSensorDescription) -> None:
        super().__init__(entry, f"{entry.entry_id}_{description.key}", description.follows)
        self.entity_description = description
        self._attr_translation_key = description.translation_key or description.key

    @property
    def available(self) -> bool:
        """Whether the inputs allow a value."""
        return self.entity_description.available_fn(self._site)

    @property
    def native_value(self) -> float | str | datetime | None:
        """The rounded value."""
        return self.entity_description.value_fn(self._site) if self.available else None

    @property
    def native_unit_of_measurement(self) -> str | None:
        """Money is in the home's currency."""
        if self.device_class is SensorDeviceClass.MONETARY:
            return self.hass.config.currency
        return super().native_unit_of_measurement

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """A few details. Series are left to an action, so that the recorder keeps none."""
        return self.entity_description.attributes_fn(self._site)


class InputSensor(SunsplitEntity, SensorEntity):
    """A topic's mean over each tick, in our own unit and with the sign that it was sent with."""

    _attr_entity_category = EntityCategory.DIAGNOSTIC
    _attr_state_class = SensorStateClass.MEASUREMENT

    def __init__(
        self, entry: SunsplitConfigEntry, feed: Feed, source: TopicSource, number: int
    ) -> None:
        super().__init__(entry, source.unique_id(entry.entry_id), Update.TICK)
        self._feed = feed
        self._attr_translation_key = f"{feed.kind.name}_input"
        self._attr_translation_placeholders = {"number": str(number)}
        self._attr_device_class = feed.kind.device_class
        self._attr_native_unit_of_measurement = feed.kind.quantity.unit
        self._attr_suggested_display_precision = feed.kind.decimals
        self._attr_extra_state_attributes = {"topic": source.topic, "path": source.path}

    @property
    def available(self) -> bool:
        """Whether the topic is fresh."""
        return self._feed.mean is not None

    @property
    def native_value(self) -> float | None:
        """The rounded mean."""
        mean = self._feed.mean
        # Adding zero turns -0.0 into 0.0, which spares the recorder a change.
        return None if mean is None else round(mean, self._feed.kind.decimals or None) + 0
