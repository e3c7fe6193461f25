"""The binary sensor that tells of a lasting drop in yield."""

from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass, BinarySensorEntity
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import SunsplitConfigEntry, Update
from .core.findings import Finding, Kind
from .core.quantities import SUNLIGHT_COLUMNS
from .entity import SunsplitEntity

PARALLEL_UPDATES = 0


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunsplitConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the site's binary sensor, if it has a yield."""
    if entry.runtime_data.has_pv:
        unique_id = f"{entry.entry_id}_yield_drop"
        async_add_entities([YieldDropSensor(entry, unique_id, Update.TRAINING)])


class YieldDropSensor(SunsplitEntity, BinarySensorEntity):
    """Follows the trainer's findings, as the repair does."""

    _attr_translation_key = "yield_drop"
    _attr_device_class = BinarySensorDeviceClass.PROBLEM
    _attr_entity_category = EntityCategory.DIAGNOSTIC

    @property
    def is_on(self) -> bool | None:
        """Unknown where no drop could be seen: that takes `auto` and a source of sunlight."""
        site = self._site
        if self._drop:
            return True
        has_sunlight = site.columns.intersection(SUNLIGHT_COLUMNS)
        return (
            False
            if site.trainer.news and site.model and site.model.fusion and has_sunlight
            else None
        )

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """When the drop began, and what is left of the yield."""
        if (drop := self._drop) is None:
            return None
        return {"since": drop.since, "yield_percent": drop.value and round(100 * drop.value)}

    @property
    def _drop(self) -> Finding | None:
        findings = news.findings if (news := self._site.trainer.news) else ()
        return next((each for each in findings if each.kind is Kind.YIELD_DROP), None)
