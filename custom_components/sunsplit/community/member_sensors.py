"""What a member's own device shows of its community."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from homeassistant.components.sensor import SensorDeviceClass, SensorEntity, SensorStateClass
from homeassistant.const import Platform, UnitOfIrradiance
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback

from ..const import DOMAIN, SunsplitConfigEntry, Update
from ..core.quantities import GHI
from ..entity import SunsplitEntity
from .belonging import SHARED_IRRADIANCE

if TYPE_CHECKING:
    from .member import Member


def member_sensors(
    hass: HomeAssistant, entry: SunsplitConfigEntry, add_later: AddConfigEntryEntitiesCallback
) -> list[SensorEntity]:
    """Build the sensors. Irradiance waits for its first value, as the trainer will ask for it."""
    if (member := entry.runtime_data.member) is None:
        return []
    saving = OwnSaving(entry, member)
    if not member.takes_sunlight:
        return [saving]
    unique_id = f"{entry.entry_id}_{SHARED_IRRADIANCE}"
    waiting = [SharedIrradiance(entry, unique_id, member)]
    if er.async_get(hass).async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id):
        return [saving, *waiting]

    @callback
    def add_once_lit() -> None:
        if waiting and waiting[0].available:
            add_later([waiting.pop()])

    ticks = Update.TICK.signal(entry.entry_id)
    entry.async_on_unload(async_dispatcher_connect(hass, ticks, add_once_lit))
    return [saving]


class OwnSaving(SunsplitEntity, SensorEntity):
    """This month's saving, in the hub's currency."""

    _attr_translation_key = "own_saving"
    _attr_device_class = SensorDeviceClass.MONETARY
    _attr_suggested_display_precision = 2

    def __init__(self, entry: SunsplitConfigEntry, member: Member) -> None:
        super().__init__(entry, f"{entry.entry_id}_own_saving", Update.TICK)
        self._member = member

    @property
    def available(self) -> bool:
        """Whether the hub is heard."""
        return self._member.news is not None

    @property
    def native_value(self) -> float | None:
        """The saving."""
        return news.saving if (news := self._member.news) else None

    @property
    def native_unit_of_measurement(self) -> str:
        """The currency."""
        return news.currency if (news := self._member.news) else self.hass.config.currency

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """The community's name, and the month."""
        news = self._member.news
        return {"community": news.name, "month": news.month} if news else None


class SharedIrradiance(SunsplitEntity, SensorEntity):
    """Recorded, so that the trainer learns the roof under the light that the estimator gets."""

    _attr_translation_key = SHARED_IRRADIANCE
    _attr_device_class = SensorDeviceClass.IRRADIANCE
    _attr_state_class = SensorStateClass.MEASUREMENT
    _attr_native_unit_of_measurement = UnitOfIrradiance.WATTS_PER_SQUARE_METER
    _attr_suggested_display_precision = 0

    def __init__(self, entry: SunsplitConfigEntry, unique_id: str, member: Member) -> None:
        super().__init__(entry, unique_id, Update.TICK)
        self._member = member

    async def async_added_to_hass(self) -> None:
        """Name this sensor to the trainer."""
        await super().async_added_to_hass()
        self._site.trainer.announce()

    @property
    def available(self) -> bool:
        """Whether the hub gives sunlight."""
        return self.native_value is not None

    @property
    def native_value(self) -> float | None:
        """The irradiance."""
        return self._member.sunlight()[GHI]
