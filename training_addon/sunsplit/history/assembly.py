"""A site's readings, put together from the archived means of its entities."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..core.messages import Term
from ..core.quantities import (
    BATTERY,
    GHI,
    NET,
    PLANT_COLUMNS,
    SUNLIGHT_COLUMNS,
    TEMPERATURE,
    quantity_of,
)
from ..core.readings import Floats, Mask, Readings
from .archive import Archive, Source
from .battery import with_absent_battery
from .patience import PATIENCE
from .series import FIVE_MINUTES_S, GAP, HOUR_S, MIN_COVERAGE, MINUTE_S, round_down, round_up

_STEPS_S = (MINUTE_S, FIVE_MINUTES_S, HOUR_S)

_Layers = dict[int, Floats]


def site_readings(
    archive: Archive, inputs: Mapping[str, Sequence[Term]], since_s: float, until_s: float
) -> Readings:
    """Return rows that do not overlap, as fine as the meter and the finest sunlight allow.

    They are for the split, which never sees what an inverter reports.
    """
    start_s, end_s = round_down(since_s, HOUR_S), round_up(until_s, HOUR_S)
    of_split = {column: terms for column, terms in inputs.items() if column not in PLANT_COLUMNS}
    columns = _columns(archive, of_split, start_s, end_s)
    needs = ((NET,), (BATTERY,), SUNLIGHT_COLUMNS)
    chosen = _choose_rows([[columns[name] for name in need if name in columns] for need in needs])
    time_s = np.concatenate([start_s + step * np.flatnonzero(chosen[step]) for step in _STEPS_S])
    duration_s = np.concatenate([np.full(chosen[step].sum(), step) for step in _STEPS_S])
    values = {}
    for column, layers in columns.items():
        means = np.concatenate([layers[step][chosen[step]] for step in _STEPS_S])
        values[column] = np.where(np.isfinite(means), means, np.nan)
    rows = Readings(time_s.astype(float), duration_s.astype(float), values)[np.argsort(time_s)]
    if BATTERY not in inputs:
        return rows
    firsts_s = [_first_value_s(archive, BATTERY, term, start_s, end_s) for term in inputs[BATTERY]]
    return with_absent_battery(rows, min(firsts_s))


def plant_readings(
    archive: Archive, inputs: Mapping[str, Sequence[Term]], since_s: float, until_s: float
) -> Readings:
    """Return every minute of a plant's own readings, and of the weather at the site.

    A diode's curve bends, so the coarser means of statistics would lie off it.
    """
    start_s, end_s = round_down(since_s, HOUR_S), round_up(until_s, HOUR_S)
    wanted = {name: inputs[name] for name in (*PLANT_COLUMNS, TEMPERATURE, GHI) if name in inputs}
    values = {
        column: np.where(np.isfinite(layers[MINUTE_S]), layers[MINUTE_S], np.nan)
        for column, layers in _columns(archive, wanted, start_s, end_s).items()
    }
    time_s = np.arange(start_s, end_s, MINUTE_S, dtype=float)
    return Readings(time_s, np.full_like(time_s, MINUTE_S), values)[time_s + MINUTE_S <= until_s]


def entity_has_values(
    archive: Archive, column: str, term: Term, since_s: float, until_s: float
) -> bool:
    """Tell whether the archive holds any usable mean of one of a column's entities."""
    start_s, end_s = round_down(since_s, HOUR_S), round_up(until_s, HOUR_S)
    return _first_value_s(archive, column, term, start_s, end_s) < end_s


def _first_value_s(archive: Archive, column: str, term: Term, start_s: int, end_s: int) -> int:
    """Return when an entity's first usable mean begins, or `end_s` if it has none."""
    quantity = quantity_of(column)
    layers = _column(archive, [term], quantity.unit, start_s, end_s) if quantity else {}
    firsts_s = (
        start_s + step_s * int(known.argmax())
        for step_s, means in layers.items()
        if (known := np.isfinite(means)).any()
    )
    return min(firsts_s, default=end_s)


def _columns(
    archive: Archive, inputs: Mapping[str, Sequence[Term]], start_s: int, end_s: int
) -> dict[str, _Layers]:
    columns = {
        column: _column(archive, terms, quantity.unit, start_s, end_s)
        for column, terms in inputs.items()
        if (quantity := quantity_of(column))
    }
    # An hour's mean temperature stands well for each of its minutes, and so does darkness.
    for column, layers in columns.items():
        if column == TEMPERATURE:
            _spread_to_finer(layers, np.isfinite)
        elif column in SUNLIGHT_COLUMNS:
            _spread_to_finer(layers, PATIENCE[column].is_idle)
    return columns


def _column(archive: Archive, terms: Sequence[Term], unit: str, start: int, end: int) -> _Layers:
    """Add up a column's entities at each resolution."""
    total = {step_s: np.zeros((end - start) // step_s) for step_s in _STEPS_S}
    for term in terms:
        source = Source(term.entity_id, unit)
        layers = {step_s: archive.read(source, step_s, start, end) for step_s in _STEPS_S}
        _average_to_coarser(layers)
        for step_s, means in layers.items():
            total[step_s] += np.where(means == GAP, GAP, term.sign * means)
    return total


def _average_to_coarser(layers: _Layers) -> None:
    """Let finer data replace a coarser mean wherever it spans the whole interval."""
    for fine_s, coarse_s in pairwise(_STEPS_S):
        parts = layers[fine_s].reshape(-1, coarse_s // fine_s)
        known = np.isfinite(parts)
        means = np.where(known, parts, 0).sum(axis=1) / np.maximum(known.sum(axis=1), 1)
        means[known.mean(axis=1) < MIN_COVERAGE] = GAP
        layers[coarse_s] = np.where(np.isnan(parts).any(axis=1), layers[coarse_s], means)


def _spread_to_finer(layers: _Layers, is_steady: Callable[[Floats], Mask]) -> None:
    for coarse_s, fine_s in pairwise(reversed(_STEPS_S)):
        spread = np.repeat(layers[coarse_s], coarse_s // fine_s)
        wanted = np.isnan(layers[fine_s]) & is_steady(spread)
        layers[fine_s] = np.where(wanted, spread, layers[fine_s])


def _choose_rows(needs: Sequence[Sequence[_Layers]]) -> dict[int, Mask]:
    """Take a coarse row only where it meets a need that its finer rows don't.

    Each need lists the columns of which any one will do.
    """
    columns = [layers for need in needs for layers in need]
    chosen = {}
    free = np.ones(len(columns[0][HOUR_S]), dtype=bool)
    for coarse_s, fine_s in pairwise(reversed(_STEPS_S)):
        needed = [_is_only_coarse(need, coarse_s, fine_s) for need in needs if need]
        chosen[coarse_s] = free & np.any(needed, axis=0)
        free = np.repeat(free & ~chosen[coarse_s], coarse_s // fine_s)
    chosen[MINUTE_S] = free & np.any([np.isfinite(layers[MINUTE_S]) for layers in columns], axis=0)
    return chosen


def _is_only_coarse(columns: Sequence[_Layers], coarse_s: int, fine_s: int) -> Mask:
    known = np.isfinite([layers[coarse_s] for layers in columns])
    parts = np.array([layers[fine_s].reshape(-1, coarse_s // fine_s) for layers in columns])
    known_finely = known & ~np.isnan(parts).any(axis=2)
    return np.asarray(known.any(axis=0) & ~known_finely.any(axis=0))
