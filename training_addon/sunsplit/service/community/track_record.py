"""How far a community's past forecasts missed. Importing this loads the numerics."""

import logging
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo
from pathlib import Path
from typing import Self
from zoneinfo import ZoneInfo

import numpy as np

from ...community.hierarchy import Group
from ...community.outlook import NetForecast, band_misses, widening
from ...community.sums import Sums
from ...core.document import Fields, NewerDocumentError, encode, timestamp
from ...core.outlook import MAX_STEPS, STEP_S
from ...core.readings import Floats
from ..store import passing_over_damage, save_text
from .past_sums import PastSums

_LOGGER = logging.getLogger(__name__)

VERSION = 1
MOST_MISSES = 40 * 96
_WORST_MISS = 100.0  # far beyond the largest widening, and short to write
_BAND = ("expected_w", "p10_w", "p90_w")


@dataclass
class _Trial:
    """A day's first forecast, unwidened. `steps` has the bands whose truth is still to come."""

    day: str
    members: list[str]
    steps: dict[datetime, tuple[float, ...]]

    @classmethod
    def read(cls, fields: Fields) -> Self:
        listed = fields.children("steps", MAX_STEPS)
        steps = {each.time("start"): tuple(map(each.number, _BAND)) for each in listed}
        return cls(fields.text("day"), fields.child("members").names(), steps)

    def to_fields(self) -> dict[str, object]:
        steps = [
            {"start": timestamp(start), **dict(zip(_BAND, band, strict=True))}
            for start, band in self.steps.items()
        ]
        return {"day": self.day, "members": dict.fromkeys(self.members, True), "steps": steps}


class TrackRecord:
    """Scores one forecast a day: the newest would show only the misses of the next few minutes.

    Without a `path` it lasts only as long as the process.
    """

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._trials: list[_Trial] = []
        self.misses: list[float] = []
        self.sums = PastSums()
        try:
            if path:
                self._load(path)
        except NewerDocumentError as error:
            _LOGGER.warning("Leaving %s untouched: %s", path, error)
            self._path = None

    @property
    def factor(self) -> float:
        """What the next band is to be widened by."""
        return widening(np.array(self.misses))

    def reconcile(
        self,
        tree: Group,
        members: Mapping[str, NetForecast],
        measured_w: Mapping[str, Mapping[datetime, float]],
    ) -> dict[str, Floats]:
        """Learn from forecasts of the same steps, and return how far minT moves each, if at all."""
        sums, step = Sums.of(tree), int(next(iter(members.values())).start_s // STEP_S)
        is_new_step = step != self.sums.seen
        if not self.sums.takes(sums, step):
            return {}
        self.sums.measure(sums, measured_w)
        shifts_w = self.sums.reconcile(sums, members)
        if is_new_step:
            self._keep()
        return shifts_w

    def expect(self, total: NetForecast, members: Collection[str], time_zone: str) -> None:
        """Keep an unwidened forecast up to local midnight, if it is the first of its day."""
        zone = _zone(time_zone)
        day = datetime.fromtimestamp(total.start_s, zone).date()
        if any(trial.day == day.isoformat() for trial in self._trials):
            return
        low_w, _, high_w = total.quantiles_w
        steps = {}
        for number, band in enumerate(np.column_stack([total.net_w, low_w, high_w]).round(1)):
            start = datetime.fromtimestamp(total.start_s + number * STEP_S, UTC)
            if start.astimezone(zone).date() == day:
                steps[start] = tuple(band.tolist())
        # Yesterday's last steps are reported today.
        self._trials = [*self._trials[-1:], _Trial(day.isoformat(), sorted(members), steps)]
        self._keep()

    def score(self, measured_w: Mapping[str, Mapping[datetime, float]]) -> None:
        """Score, once, each step that all the members in its forecast have measured."""
        new = []
        for trial in self._trials:
            reports = [measured_w.get(site_id, {}) for site_id in trial.members]
            for start in [key for key in trial.steps if all(key in each for each in reports)]:
                truth_w = sum(each[start] for each in reports)
                new.append((*trial.steps.pop(start), truth_w))
        if new:
            misses = band_misses(*np.array(new).T).clip(max=_WORST_MISS).round(3)
            self.misses = [*self.misses, *misses.tolist()][-MOST_MISSES:]
            self._keep()

    def _load(self, path: Path) -> None:
        with passing_over_damage(path):
            fields = Fields.decode(path.read_bytes(), "The community's track record", VERSION)
            misses = fields.numbers("misses", int(fields.number("count", 0, MOST_MISSES)), 0)
            self._trials = list(map(_Trial.read, fields.children("forecasts", 2)))
            self.misses = list(misses)
            if "sums" in fields:
                self.sums = PastSums.read(fields.child("sums"))

    def _keep(self) -> None:
        if self._path:
            forecasts = [trial.to_fields() for trial in self._trials]
            body = {"count": len(self.misses), "misses": self.misses, "forecasts": forecasts}
            body["sums"] = self.sums.to_fields()
            with suppress(OSError):  # Saving then fails too, and says why.
                self._path.parent.mkdir(exist_ok=True)
            save_text(self._path, encode(VERSION, body))


def _zone(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return UTC
