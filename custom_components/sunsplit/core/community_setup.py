"""A community's `setup` message: who belongs to it, and what its grid can carry."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Self

from .conditions import MAX_PRICE_PERIODS, PricePeriod
from .document import Fields, encode
from .messages import MESSAGE_VERSION, read_id

MAX_MEMBERS = 500
MAX_GROUPS = 100
MAX_VOLTAGE_LIMITS = 10


@dataclass(frozen=True)
class MemberSetup:
    """`group` names the innermost group that holds the member. None is the community itself."""

    site_id: str
    name: str
    group: str | None = None

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read one of `members`."""
        return cls(read_id(fields, "site_id"), fields.text("name"), _optional_text(fields, "group"))


@dataclass(frozen=True)
class GroupSetup:
    """A building or a street. A `parent` of None is the community, and a limit of None is none."""

    name: str
    parent: str | None = None
    import_limit_w: float | None = None
    export_limit_w: float | None = None

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read one of `groups`."""
        return cls(fields.text("name"), _optional_text(fields, "parent"), *_limits_w(fields))


@dataclass(frozen=True)
class VoltageLimit:
    """A point of the grid whose voltage falls by the sum of `drop_v_per_kw` times import.

    The sensitivities are keyed by site id, and a member that is left out has none.
    """

    name: str
    drop_v_per_kw: Mapping[str, float]
    max_drop_v: float
    max_rise_v: float

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read one of `voltage_limits`."""
        listed = fields.child("drop_v_per_kw")
        drops = {site_id: listed.number(site_id, -1000, 1000) for site_id in listed.names()}
        most = (fields.number(key, 0) for key in ("max_drop_v", "max_rise_v"))
        return cls(fields.text("name"), drops, *most)


@dataclass(frozen=True)
class CommunitySetup:
    """Each group is listed after its parent. The limits and `prices` hold at the common connection.

    Group names and site ids are all different.
    """

    name: str
    time_zone: str
    members: tuple[MemberSetup, ...]
    groups: tuple[GroupSetup, ...] = ()
    import_limit_w: float | None = None
    export_limit_w: float | None = None
    prices: tuple[PricePeriod, ...] = ()
    voltage_limits: tuple[VoltageLimit, ...] = ()

    def to_json(self) -> str:
        """Write the payload."""
        prices = [period.to_fields() for period in self.prices[:MAX_PRICE_PERIODS]]
        return encode(MESSAGE_VERSION, {**asdict(self), "prices": prices})

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError."""
        fields = Fields.decode(payload, "community", MESSAGE_VERSION)

        def listed(key: str, most: int) -> list[Fields]:
            return fields.children(key, most) if key in fields else []

        periods = map(PricePeriod.read, listed("prices", MAX_PRICE_PERIODS))
        setup = cls(
            fields.text("name"),
            fields.text("time_zone"),
            tuple(map(MemberSetup.read, fields.children("members", MAX_MEMBERS))),
            tuple(map(GroupSetup.read, listed("groups", MAX_GROUPS))),
            *_limits_w(fields),
            tuple(sorted(periods, key=lambda period: period.start)),
            tuple(map(VoltageLimit.read, listed("voltage_limits", MAX_VOLTAGE_LIMITS))),
        )
        setup._check(fields)
        return setup

    def _check(self, fields: Fields) -> None:
        groups: set[str | None] = {None}
        for group in self.groups:
            if group.name in groups or group.parent not in groups:
                raise fields.error("groups", "named once, and each listed after its parent")
            groups.add(group.name)
        site_ids = {member.site_id for member in self.members}
        if len(site_ids - groups) != len(self.members):
            raise fields.error("members", "listed once, with ids that name no group")
        if any(member.group not in groups for member in self.members):
            raise fields.error("members", "in groups that are listed")
        if any(not site_ids.issuperset(each.drop_v_per_kw) for each in self.voltage_limits):
            raise fields.error("voltage_limits", "about members")
        if any(later.start < earlier.end for earlier, later in pairwise(self.prices)):
            raise fields.error("prices", "periods that do not overlap")


def _optional_text(fields: Fields, key: str) -> str | None:
    return fields.text(key) if key in fields else None


def _limits_w(fields: Fields) -> tuple[float | None, float | None]:
    return fields.optional_number("import_limit_w", 0), fields.optional_number("export_limit_w", 0)
