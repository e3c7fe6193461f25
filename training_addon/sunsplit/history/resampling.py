"""Recorded states and statistics as regular means, without the values of dead sensors."""

from dataclasses import dataclass

import numpy as np

from ..core.readings import Floats
from .patience import Patience
from .series import GAP, MIN_COVERAGE, MINUTE_S, UNRECORDED, Series, round_down, round_up


@dataclass(frozen=True)
class States:
    """An entity's recorded changes in time order. A value is NaN where the state is unusable.

    `reported_s` is when the sensor last confirmed each value. Later states may yet change what
    these mean from `open_from_s` on, or from the last of them if that is earlier.
    """

    time_s: Floats
    reported_s: Floats
    values: Floats
    open_from_s: float = np.inf


def overlaid(below: States, above: States) -> States:
    """Merge two readings of one entity. `above` counts wherever it has a value."""
    time_s = np.union1d(below.time_s, above.time_s)
    low, high = (np.searchsorted(each.time_s, time_s, side="right") - 1 for each in (below, above))
    covered = (high >= 0) & np.isfinite(above.values[high])
    # A row that changes nothing would hide how long a value has stood.
    wanted = covered | np.append(True, covered[:-1]) | np.isin(time_s, below.time_s)
    values = np.where(covered, above.values[high], np.where(low >= 0, below.values[low], np.nan))
    reported_s = np.where(covered, above.reported_s[high], below.reported_s[low])
    return States(time_s[wanted], reported_s[wanted], values[wanted], below.open_from_s)


def minute_means(
    states: States, patience: Patience, stops_s: Floats, since_s: float, until_s: float
) -> Series:
    """Average states over each whole minute, each state held until the next.

    Nothing is held past one of `stops_s`, the sorted times at which recording stopped, and a
    sensor that was silent for too long is not believed after its last report.
    """
    start_s = round_up(max(since_s, states.time_s[0]), MINUTE_S)
    edges_s = np.arange(start_s, round_down(until_s, MINUTE_S) + 1, MINUTE_S, dtype=float)

    next_stop_s = np.append(stops_s, np.inf)[np.searchsorted(stops_s, states.time_s)]
    next_state_s = np.append(states.time_s[1:], max(until_s, states.time_s[-1]))
    end_s = np.minimum(next_state_s, next_stop_s)
    reported_s = np.clip(states.reported_s, states.time_s, end_s)
    end_s = np.where(patience.is_dead(states.values, end_s - reported_s), reported_s, end_s)
    held_s = np.where(np.isnan(states.values), 0, end_s - states.time_s)

    state_at_edge = np.searchsorted(states.time_s, edges_s, side="right") - 1
    elapsed_s = np.minimum(edges_s - states.time_s[state_at_edge], held_s[state_at_edge])

    def integral_per_minute(levels: Floats) -> Floats:
        before = np.concatenate([[0], np.cumsum(levels * held_s)])
        return np.diff(before[state_at_edge] + levels[state_at_edge] * elapsed_s)

    known_s = integral_per_minute(np.ones_like(held_s))
    means = integral_per_minute(np.nan_to_num(states.values)) / np.maximum(known_s, 1)
    return Series(start_s, MINUTE_S, np.where(known_s >= MIN_COVERAGE * MINUTE_S, means, GAP))


def statistic_means(
    time_s: Floats, means: Floats, step_s: int, patience: Patience, since_s: float
) -> Series:
    """Put statistics on their grid from `since_s`. Earlier rows help to reveal a stuck value."""
    start_s = round_down(since_s, step_s)
    changed = np.append(True, ~np.isclose(means[1:], means[:-1], rtol=1e-9))[: len(means)]
    run = np.cumsum(changed) - 1
    stuck = patience.is_dead(means, np.bincount(run)[run] * float(step_s))
    wanted = (time_s >= start_s) & (time_s % step_s == 0)
    slots = ((time_s[wanted] - start_s) // step_s).astype(int)
    values = np.full(slots.max(initial=-1) + 1, UNRECORDED)
    values[slots] = np.where(stuck | np.isnan(means), GAP, means)[wanted]
    return Series(start_s, step_s, values)
