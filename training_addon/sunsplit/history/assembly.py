"""A site's readings, put together from the archived means of its entities."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from ..core.messages import Term
from ..core.quantities import TEMPERATURE, quantity_of
from ..core.readings import Floats, Mask, Readings
from .archive import Archive, Source
from .series import FIVE_MINUTES_S, GAP, HOUR_S, MIN_COVERAGE, MINUTE_S, round_down, round_up

_STEPS_S = (MINUTE_S, FIVE_MINUTES_S, HOUR_S)
# An hourly mean of these stands well for each of its minutes, so they never coarsen a row.
_SLOW_COLUMNS = (TEMPERATURE,)

_Layers = dict[int, Floats]


def site_readings(
    archive: Archive, inputs: Mapping[str, Sequence[Term]], since_s: float, until_s: float
) -> Readings:
    """Return rows that do not overlap, each as fine as the site's coarsest sensor allows."""
    start_s, end_s = round_down(since_s, HOUR_S), round_up(until_s, HOUR_S)
    columns = {
        column: _column(archive, terms, quantity.unit, start_s, end_s)
        for column, terms in inputs.items()
        if (quantity := quantity_of(column))
    }
    fast = [layers for column, layers in columns.items() if column not in _SLOW_COLUMNS]
    for column in columns.keys() & _SLOW_COLUMNS:
        _spread_to_finer(columns[column])

    chosen = _choose_rows(fast)
    time_s = np.concatenate([start_s + step * np.flatnonzero(chosen[step]) for step in _STEPS_S])
    duration_s = np.concatenate([np.full(chosen[step].sum(), step) for step in _STEPS_S])
    values = {}
    for column, layers in columns.items():
        means = np.concatenate([layers[step][chosen[step]] for step in _STEPS_S])
        values[column] = np.where(np.isfinite(means), means, np.nan)
    return Readings(time_s.astype(float), duration_s.astype(float), values)[np.argsort(time_s)]


def entity_has_values(
    archive: Archive, column: str, term: Term, since_s: float, until_s: float
) -> bool:
    """Tell whether the archive holds any usable mean of one of a column's entities."""
    quantity = quantity_of(column)
    start_s, end_s = round_down(since_s, HOUR_S), round_up(until_s, HOUR_S)
    return quantity is not None and any(
        np.isfinite(means).any()
        for means in _column(archive, [term], quantity.unit, start_s, end_s).values()
    )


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


def _spread_to_finer(layers: _Layers) -> None:
    for coarse_s, fine_s in pairwise(reversed(_STEPS_S)):
        spread = np.repeat(layers[coarse_s], coarse_s // fine_s)
        layers[fine_s] = np.where(np.isnan(layers[fine_s]), spread, layers[fine_s])


def _choose_rows(columns: Sequence[_Layers]) -> dict[int, Mask]:
    """Take a coarse row only where it knows a column that its finer rows lack."""
    chosen = {}
    free = np.ones(len(columns[0][HOUR_S]), dtype=bool)
    for coarse_s, fine_s in pairwise(reversed(_STEPS_S)):
        parts = coarse_s // fine_s
        needed = [
            np.isfinite(layers[coarse_s]) & np.isnan(layers[fine_s]).reshape(-1, parts).any(axis=1)
            for layers in columns
        ]
        chosen[coarse_s] = free & np.any(needed, axis=0)
        free = np.repeat(free & ~chosen[coarse_s], parts)
    chosen[MINUTE_S] = free & np.any([np.isfinite(layers[MINUTE_S]) for layers in columns], axis=0)
    return chosen
