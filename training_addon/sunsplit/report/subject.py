"""What a report is about."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..core.readings import Readings
from ..replay import Replay


@dataclass(frozen=True)
class Subject:
    """At least one row of readings, and their `result` if there is a model.

    `basis` says how the estimates were made, `status` what the trainer is doing, and `sources`
    where each column comes from. All text is plain, and is escaped when it is drawn.
    """

    name: str
    time_zone: str
    readings: Readings
    result: Replay | None
    problems: tuple[str, ...] = ()
    basis: str = ""
    status: str = ""
    sources: Mapping[str, str] = field(default_factory=dict)
    has_pv: bool = True
