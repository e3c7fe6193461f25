"""What a community's sums measured, and how their forecasts erred. This loads the numerics."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self, TypeAlias

import numpy as np

from ...community.outlook import NetForecast
from ...community.sums import DAY_STEPS, MOST_GROUPS, Sums, light_forecast
from ...core.document import Fields
from ...core.outlook import STEP_S
from ...core.readings import Floats

MEASURED_STEPS = 7 * DAY_STEPS
# One step of each hour is scored: its neighbours err alike, and would add little.
_SCORED_EVERY = 4
LEAST_ERRORS, MOST_ERRORS = 8 * 24, 21 * 24  # each half must be enough for a covariance
_MOST_W = 99_999_999  # with MOST_GROUPS, this keeps the record within a document's size

# A row for each step, by the count of steps since 1970.
_Table: TypeAlias = dict[int, Floats]


@dataclass
class PastSums:
    """Holds for one `layout` of members in groups, which was last offered in step `seen`.

    `measured` has a column for each part. `expected`, which awaits its truth, and `errors` have
    one for each node.
    """

    layout: str = ""
    seen: int = 0
    measured: _Table = field(default_factory=dict)
    expected: _Table = field(default_factory=dict)
    errors: _Table = field(default_factory=dict)

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read what `to_fields` wrote, or raise DocumentError."""
        tables = (_read(fields.child(name)) for name in ("measured", "expected", "errors"))
        return cls(fields.text("layout"), int(fields.number("seen", 0)), *tables)

    def to_fields(self) -> dict[str, object]:
        """Write whole watts."""
        tables = {"measured": self.measured, "expected": self.expected, "errors": self.errors}
        written = {name: _written(table) for name, table in tables.items()}
        return {"layout": self.layout, "seen": self.seen, **written}

    def takes(self, sums: Sums, step: int) -> bool:
        """Tell whether this is the record of `sums`. It becomes so a day after its own went."""
        layout = hashlib.sha256(repr(sums).encode()).hexdigest()[:16]
        parts, nodes = len(sums.parts), len(sums.tree.nodes)
        widths = (self.measured, parts), (self.expected, nodes), (self.errors, nodes)
        is_whole = all(len(row) == width for table, width in widths for row in table.values())
        if layout != self.layout or not is_whole:
            if self.errors and abs(step - self.seen) < DAY_STEPS:
                return False
            self.layout, self.measured, self.expected, self.errors = layout, {}, {}, {}
        self.seen = step
        return True

    def measure(self, sums: Sums, measured_w: Mapping[str, Mapping[datetime, float]]) -> None:
        """Keep each past step that all members report, and score what was expected of it."""
        reports = {key: measured_w.get(key, {}) for part in sums.parts.values() for key in part}
        starts = sorted(set.intersection(*map(set, reports.values())))
        series = {key: np.array([it[start] for start in starts]) for key, it in reports.items()}
        for start, parts_w in zip(starts, sums.of_parts(series), strict=True):
            step = int(start.timestamp() // STEP_S)
            self.measured[step] = parts_w
            if step < self.seen and step in self.expected:
                self.errors[step] = sums.of_nodes(parts_w) - self.expected.pop(step)
        self.measured = _within(self.measured, self.seen - MEASURED_STEPS, self.seen)
        self.expected = _within(self.expected, self.seen - DAY_STEPS, self.seen + DAY_STEPS)
        self.errors = dict(sorted(self.errors.items())[-MOST_ERRORS:])

    def reconcile(self, sums: Sums, members: Mapping[str, NetForecast]) -> dict[str, Floats]:
        """Return how far minT moves each member's forecast, or nothing unless it has proved itself.

        Once all that was expected is past, the next 24 hours are kept to be scored.
        """
        base_w = sums.of_nodes(sums.of_parts({key: it.net_w for key, it in members.items()}))
        gap, groups = np.full(len(sums.parts), np.nan), len(sums.tree.all_groups)
        past_w = [self.measured.get(self.seen + n, gap) for n in range(-MEASURED_STEPS, 0)]
        own_w = light_forecast(sums.of_nodes(np.array(past_w))[:, :groups], len(base_w))
        is_known = np.isfinite(own_w[:, 0])
        base_w[is_known, :groups] = own_w[is_known]
        if max(self.expected, default=0) < self.seen:
            for ahead in np.flatnonzero(is_known[:DAY_STEPS]).tolist():
                if (self.seen + ahead) % _SCORED_EVERY == 0:
                    self.expected[self.seen + ahead] = base_w[ahead]
        errors_w = np.array(list(self.errors.values()))
        if len(errors_w) < LEAST_ERRORS or not is_known.any() or not sums.gains_by_mint(errors_w):
            return {}
        variance = {key: each.scenarios_w.var(axis=0) for key, each in members.items()}
        return sums.shifts_w(base_w, errors_w, variance)


def _within(table: _Table, first: int, end: int) -> _Table:
    return {step: row for step, row in table.items() if first <= step < end}


def _written(table: _Table) -> dict[str, object]:
    rows_w = np.array(list(table.values())).clip(-_MOST_W, _MOST_W).round().astype(int)
    shape = {"count": len(table), "columns": rows_w.shape[-1]}
    return {**shape, "steps": list(table), "power_w": rows_w.ravel().tolist()}


def _read(fields: Fields) -> _Table:
    count = int(fields.number("count", 0, MEASURED_STEPS))
    columns = int(fields.number("columns", 0, 2 * (1 + MOST_GROUPS)))
    rows_w = np.reshape(fields.numbers("power_w", count * columns), (count, columns))
    return dict(zip(map(int, fields.numbers("steps", count, 0)), rows_w, strict=True))
