"""The options for forecasts and plans. Each section of the form is a key of the stored options."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any, Self

from ..core.conditions import MAX_PRICE
from ..core.equipment import BatterySetup, GridSetup
from .price_entities import PriceEntities
from .tariff import Tariff

_ENTITY_KEYS = ("weather_entity", "irradiance_entity", "soc_entity")


@dataclass(frozen=True)
class Sky:
    """The entities that forecast the weather."""

    weather_entity: str | None = None
    irradiance_entity: str | None = None


@dataclass(frozen=True)
class Battery:
    """All three are given, or none."""

    capacity_kwh: float | None = None
    power_kw: float | None = None
    soc_entity: str | None = None


@dataclass(frozen=True)
class Limits:
    """What else a plan respects."""

    charge_power_kw: float | None = None
    round_trip_percent: float = BatterySetup.round_trip_percent
    reserve_percent: float = BatterySetup.reserve_percent
    import_limit_kw: float | None = None
    export_limit_kw: float | None = None
    peak_level_kw: float | None = None
    peak_price_per_kw: float | None = None


@dataclass(frozen=True)
class Settings:
    """A site needs none of these for a forecast."""

    sky: Sky = field(default_factory=Sky)
    battery: Battery = field(default_factory=Battery)
    limits: Limits = field(default_factory=Limits)
    buy: Tariff = field(default_factory=Tariff)
    sell: Tariff = field(default_factory=Tariff)

    @classmethod
    def from_stored(cls, stored: Mapping[str, Any]) -> Self:
        """Fill in the defaults, and pass over what a later release added."""
        parts = {}
        for name, default in vars(cls()).items():
            given = stored.get(name, {})
            known = {each.name: given[each.name] for each in fields(default) if each.name in given}
            parts[name] = type(default)(**known)
        return cls(**parts)

    @property
    def battery_setup(self) -> BatterySetup | None:
        """The battery as the trainer is told of it."""
        battery, limits = self.battery, self.limits
        if not (battery.capacity_kwh and battery.power_kw):
            return None
        return BatterySetup(
            capacity_wh=1000 * battery.capacity_kwh,
            charge_w=1000 * (limits.charge_power_kw or battery.power_kw),
            discharge_w=1000 * battery.power_kw,
            round_trip_percent=limits.round_trip_percent,
            reserve_percent=limits.reserve_percent,
        )

    @property
    def grid_setup(self) -> GridSetup | None:
        """The grid connection as the trainer is told of it."""
        limits = self.limits
        grid = GridSetup(
            import_limit_w=_watts(limits.import_limit_kw),
            export_limit_w=_watts(limits.export_limit_kw),
            peak_price_per_kw=limits.peak_price_per_kw,
            peak_level_w=_watts(limits.peak_level_kw),
        )
        return None if grid == GridSetup() else grid

    async def async_prices(
        self, reader: PriceEntities, times_s: list[float]
    ) -> tuple[list[float], list[float]] | None:
        """Return buying and selling prices, or None if either is unknown."""
        if not self.buy.is_set:
            return None
        buy = await self.buy.async_prices(reader, times_s)
        sell = await self.sell.async_prices(reader, times_s)
        return (buy, sell) if buy and sell and max(map(abs, buy + sell)) <= MAX_PRICE else None

    def without_names(self) -> dict[str, Any]:
        """Describe the settings for a bug report. Entity ids can hold an address."""
        shown = asdict(self)
        for part in shown.values():
            part.update({key: bool(part[key]) for key in _ENTITY_KEYS if key in part})
            if "entities" in part:
                part["entities"] = len(part["entities"])
        return shown


def with_renamed(stored: Mapping[str, Any], old_id: str, new_id: str) -> dict[str, Any]:
    """Return the stored options with an entity's new id."""

    def renamed(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: renamed(each) for key, each in value.items()}
        if isinstance(value, list):
            return [renamed(each) for each in value]
        return new_id if value == old_id else value

    return {key: renamed(value) for key, value in stored.items()}


def _watts(kilowatts: float | None) -> float | None:
    return None if kilowatts is None else 1000 * kilowatts
