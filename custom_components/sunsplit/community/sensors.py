"""The sensors of a community."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import partial
from hashlib import sha256
from itertools import accumulate
from typing import TYPE_CHECKING, Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import PERCENTAGE, UnitOfEnergy, UnitOfPower
from homeassistant.core import callback
from homeassistant.helpers.json import json_bytes

from ..const import CommunityConfigEntry, Update
from ..core.community_setup import GroupSetup, MemberSetup
from ..entity import EntryEntity
from .layout import members_by_group

if TYPE_CHECKING:
    from .hub import Hub
    from .roll import Sum

_NAMES_BYTES = 8000  # the recorder drops attributes of over 16 kB

_Reading = tuple[float | None, dict[str, Any] | None]


@dataclass(frozen=True, kw_only=True)
class HubSensorDescription(SensorEntityDescription):
    """`read_fn` gives the value, which is None while unavailable, and the attributes."""

    follows: Update = Update.TICK
    read_fn: Callable[[Hub], _Reading]


class HubSensor(EntryEntity, SensorEntity):
    """Reads the hub once for each update."""

    entity_description: HubSensorDescription
    _unrecorded_attributes = frozenset({"missing", "unassigned_w"})

    def __init__(self, entry: CommunityConfigEntry, description: HubSensorDescription) -> None:
        super().__init__(entry, f"{entry.entry_id}_{description.key}", description.follows)
        self.entity_description = description
        self._attr_translation_key = description.translation_key or description.key
        self._hub = entry.runtime_data
        self._read()

    @callback
    def _updated(self) -> None:
        self._read()
        super()._updated()

    def _read(self) -> None:
        value, attributes = self.entity_description.read_fn(self._hub)
        self._attr_native_value, self._attr_extra_state_attributes = value, attributes or {}
        self._attr_available = value is not None


def hub_sensors(entry: CommunityConfigEntry, currency: str) -> list[SensorEntity]:
    """Build a community's sensors."""
    return [HubSensor(entry, each) for each in _descriptions(entry.runtime_data, currency)]


def _descriptions(hub: Hub, currency: str) -> Iterator[HubSensorDescription]:
    yield from SENSORS
    money: dict[str, Any] = {
        "follows": Update.TOTALS,
        "device_class": SensorDeviceClass.MONETARY,
        "native_unit_of_measurement": currency,
        "suggested_display_precision": 2,
    }
    yield HubSensorDescription(
        key="community_saving",
        read_fn=_total_saving,
        **money,
    )
    for member in hub.layout.members:
        yield HubSensorDescription(
            key=f"saving_{_digest(member.site_id)}",
            translation_key="member_saving",
            translation_placeholders={"member": member.name},
            read_fn=partial(_saving, member),
            **money,
        )
    inside = members_by_group(hub.layout)
    for group in hub.layout.groups:
        yield HubSensorDescription(
            key=f"group_{_digest(group.name)}",
            translation_key="group_net_power",
            translation_placeholders={"group": group.name},
            read_fn=partial(_group, group, inside[group.name]),
            **_POWER,
        )


def _digest(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:12]


def _listed(names: list[str]) -> list[str]:
    sizes = accumulate(len(json_bytes(name)) + 1 for name in names)
    return [name for name, size in zip(names, sizes, strict=True) if size <= _NAMES_BYTES]


def _rounded(value: float | None, decimals: int | None = None) -> float | None:
    return None if value is None else round(value, decimals)


def _summed(total: Sum, **more: object) -> _Reading:
    counted = {"members_counted": total.counted, "missing": _listed(total.missing)}
    return _rounded(total.watts), {**counted, **more}


def _net(hub: Hub) -> _Reading:
    total = hub.roll.total("net_w")
    if hub.meter_w is None:
        return _summed(total)
    rest_w = None if total.missing or total.watts is None else round(hub.meter_w - total.watts)
    return _summed(total._replace(watts=hub.meter_w), unassigned_w=rest_w)


def _shared(hub: Hub) -> _Reading:
    return _summed(hub.roll.total("net_w")._replace(watts=hub.shared_w))


def _silent(hub: Hub) -> _Reading:
    names = [name for site_id, name in hub.roll.names.items() if site_id in hub.roll.silent]
    attributes = {"names": _listed(names), "members": len(hub.layout.members)}
    return len(names) if hub.has_ticked else None, attributes


def _total_saving(hub: Hub) -> _Reading:
    attributes = {"month": hub.statement.month, "has_prices": hub.parent.has_prices}
    return hub.statement.saving(), attributes


def _saving(member: MemberSetup, hub: Hub) -> _Reading:
    attributes = {"member": member.name, "site_id": member.site_id, "group": member.group}
    return hub.statement.saving(member.site_id), attributes


def _group(group: GroupSetup, site_ids: list[str], hub: Hub) -> _Reading:
    about = asdict(group)
    return _summed(hub.roll.total("net_w", site_ids), group=about.pop("name"), **about)


_POWER: dict[str, Any] = {
    "device_class": SensorDeviceClass.POWER,
    "state_class": SensorStateClass.MEASUREMENT,
    "native_unit_of_measurement": UnitOfPower.WATT,
    "suggested_display_precision": 0,
}
SENSORS = (
    HubSensorDescription(
        key="community_pv_power", read_fn=lambda hub: _summed(hub.roll.total("pv_w")), **_POWER
    ),
    HubSensorDescription(
        key="community_demand_power",
        read_fn=lambda hub: _summed(hub.roll.total("demand_w")),
        **_POWER,
    ),
    HubSensorDescription(key="community_net_power", read_fn=_net, **_POWER),
    HubSensorDescription(key="shared_power", read_fn=_shared, **_POWER),
    HubSensorDescription(
        key="shared_energy",
        follows=Update.TOTALS,
        device_class=SensorDeviceClass.ENERGY,
        state_class=SensorStateClass.TOTAL_INCREASING,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=2,
        read_fn=lambda hub: (round(hub.shared_wh / 1000, 3), None),
    ),
    HubSensorDescription(
        key="community_self_sufficiency",
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement=PERCENTAGE,
        suggested_display_precision=0,
        read_fn=lambda hub: (_rounded(hub.totals.self_sufficiency_percent, 1), None),
    ),
    HubSensorDescription(
        key="silent_members", state_class=SensorStateClass.MEASUREMENT, read_fn=_silent
    ),
)
