"""How often the checks err on real sites, and how often they find a fault put into one."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunsplit.checks import find_problems, since_last_fault
from sunsplit.core.findings import Finding, Kind
from sunsplit.core.model import Model
from sunsplit.core.quantities import BATTERY, GHI, NET, REFERENCES, SUNLIGHT_COLUMNS
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.errors import NotEnoughDataError
from sunsplit.fitting import WINDOW_DAYS, train

from .cases import DATA, Case, Site

_CLEAN_EVERY_DAYS, _FAULTY_EVERY_DAYS = 7, 28
_PV = "pv"


class Fault(NamedTuple):
    """A change to a window that has `column`, and the finding that it should cause."""

    kind: Kind
    column: str
    spoil: Callable[[Readings], Readings]


def _scaled(column: str, factor: float) -> Callable[[Readings], Readings]:
    return lambda rows: _with(rows, column, factor * rows.columns[column])


def _frozen(column: str, value: float) -> Callable[[Readings], Readings]:
    def spoil(rows: Readings) -> Readings:
        late = rows.time_s > rows.time_s[-1] - 2 * DAY_S
        return _with(rows, column, np.where(late, value, rows.columns[column]))

    return spoil


def _late(hours: float) -> Callable[[Readings], Readings]:
    return lambda rows: replace(rows, time_s=rows.time_s + 3600 * hours)


def _without_pv(share: float, days: float) -> Callable[[Readings], Readings]:
    def spoil(rows: Readings) -> Readings:
        late = rows.time_s > rows.time_s[-1] - days * DAY_S
        return _with(rows, NET, rows.columns[NET] + share * late * rows.columns[_PV])

    return spoil


def _with(rows: Readings, column: str, values: Floats) -> Readings:
    return replace(rows, columns={**rows.columns, column: values})


FAULTS = {
    "meter reversed": Fault(Kind.REVERSED_SIGN, NET, _scaled(NET, -1)),
    "battery reversed": Fault(Kind.REVERSED_SIGN, BATTERY, _scaled(BATTERY, -1)),
    "neighbour reversed": Fault(Kind.REVERSED_SIGN, REFERENCES[0], _scaled(REFERENCES[0], -1)),
    "kW read as W": Fault(Kind.KW_READ_AS_W, NET, _scaled(NET, 1e-3)),
    "W read as kW": Fault(Kind.W_READ_AS_KW, NET, _scaled(NET, 1e3)),
    "lux read as W/m²": Fault(Kind.LUX_READ_AS_IRRADIANCE, GHI, _scaled(GHI, 120)),
    "meter stuck for 2 days": Fault(Kind.STUCK_SENSOR, NET, _frozen(NET, 640)),
    "irradiance stuck for 2 days": Fault(Kind.STUCK_SENSOR, GHI, _frozen(GHI, 640)),
    "clock 1 h late": Fault(Kind.WRONG_PLACE_OR_CLOCK, NET, _late(1)),
    "clock 3 h late": Fault(Kind.WRONG_PLACE_OR_CLOCK, NET, _late(3)),
    "clock 6 h early": Fault(Kind.WRONG_PLACE_OR_CLOCK, NET, _late(-6)),
    "clock 12 h late": Fault(Kind.WRONG_PLACE_OR_CLOCK, NET, _late(12)),
    "no PV": Fault(Kind.NO_PV, _PV, _without_pv(1, WINDOW_DAYS)),
    "yield halved for 14 days": Fault(Kind.YIELD_DROP, _PV, _without_pv(0.5, 14)),
}


def windows(readings: Readings, days: int, every_days: int) -> Iterator[Readings]:
    """Cut a history into the windows that have meter readings in most of their last 3 days."""
    for end_s in np.arange(
        readings.time_s[0] + days * DAY_S, readings.time_s[-1], every_days * DAY_S
    ):
        rows = readings[(readings.time_s >= end_s - days * DAY_S) & (readings.time_s < end_s)]
        known = np.isfinite(rows.balance_w()) & (rows.time_s >= end_s - 3 * DAY_S)
        if rows.duration_s[known].sum() > 2 * DAY_S:
            yield rows


def findings_of(site: Site, rows: Readings, *, fit: bool = True) -> tuple[Finding, ...]:
    """Check a window as the trainer does. The true PV is taken out first."""
    rows = _without(rows, (_PV,))
    model: Model | None
    try:
        model = train(rows, site.place, time_zone=site.time_zone) if fit else None
    except NotEnoughDataError:
        model = None
    return find_problems(rows, site.place, model)


def _without(rows: Readings, columns: tuple[str, ...]) -> Readings:
    kept = {name: values for name, values in rows.columns.items() if name not in columns}
    return replace(rows, columns=kept)


def _report_clean(name: str, site: Site) -> int:
    count = 0
    for days in (7, WINDOW_DAYS):
        for rows in windows(site.readings, days, _CLEAN_EVERY_DAYS):
            count += 1
            end = np.datetime64(int(rows.time_s[-1]), "s").astype("datetime64[D]")
            said = [finding.sentence for finding in findings_of(site, rows)]
            if len(since_last_fault(rows, site.place)) < len(rows):
                said.append("Earlier days are left out.")
            for sentence in said:
                print(f"{name}, {days} days to {end}: {sentence}")
    return count


def _try_faults(site: Site, readings: Readings) -> Iterator[tuple[str, bool, bool]]:
    """Yield each fault's name, whether there was a source of sunlight, and whether it was found."""
    for window in windows(readings, WINDOW_DAYS, _FAULTY_EVERY_DAYS):
        bare = _without(window, SUNLIGHT_COLUMNS)
        sensed = len(bare.columns) < len(window.columns)
        for rows in (window, bare) if sensed else (bare,):
            for name, fault in FAULTS.items():
                if fault.column in rows.columns:
                    found = findings_of(site, fault.spoil(rows), fit=fault.column == _PV)
                    yield name, rows is window, fault.kind in {each.kind for each in found}


def main() -> None:
    """Print every finding on the cases as they are, then the share of faults found."""
    clean, trials = 0, Counter[tuple[str, bool, bool]]()
    for folder in sorted(path.parent for path in DATA.glob("*/site.json")):
        site = Site.load(folder)
        clean += _report_clean(folder.name, site)
        readings = site.readings
        if (folder / "truth.csv.gz").exists():
            readings = _with(readings, _PV, Case.load(folder).pv_w)
        trials.update(_try_faults(site, readings))
    print(f"\n{clean} windows were checked as they are.\n")
    print("| fault | with a source of sunlight | meter only |\n| --- | --- | --- |")
    for name in FAULTS:
        counts = [(trials[name, lit, True], trials[name, lit, False]) for lit in (True, False)]
        cells = [f"{hit} of {hit + missed}" if hit + missed else "" for hit, missed in counts]
        print(f"| {name} | {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
