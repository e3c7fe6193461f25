"""The button that retrains a site now."""

from homeassistant.components.button import ButtonEntity
from homeassistant.const import EntityCategory
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from .const import SunsplitConfigEntry
from .entity import SunsplitEntity

PARALLEL_UPDATES = 1


async def async_setup_entry(
    hass: HomeAssistant,
    entry: SunsplitConfigEntry,
    async_add_entities: AddConfigEntryEntitiesCallback,
) -> None:
    """Add the site's button."""
    async_add_entities([RetrainButton(entry, f"{entry.entry_id}_retrain", follows=None)])


class RetrainButton(SunsplitEntity, ButtonEntity):
    """Stays available without a trainer, so that a press can say what is missing."""

    _attr_translation_key = "retrain"
    _attr_entity_category = EntityCategory.CONFIG

    async def async_press(self) -> None:
        """Ask the trainer for a new model."""
        await self._site.trainer.async_request_training()
