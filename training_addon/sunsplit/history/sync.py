"""Copying what is new in the recorder into the archive."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ..core.messages import Term
from ..core.quantities import Quantity, quantity_of
from ..core.readings import DAY_S
from .archive import KEEP_DAYS, Archive, Mark, Progress, Source
from .patience import PATIENCE, Patience
from .recorder import Recorder
from .resampling import States, minute_means, statistic_means
from .series import FIVE_MINUTES_S, GAP, HOUR_S, MINUTE_S, round_down


def sync(
    recorder: Recorder,
    archive: Archive,
    inputs: Mapping[str, Sequence[Term]],
    now_s: float,
    revisit_days: float = 0,
) -> None:
    """Bring a site's entities up to date.

    The statistics of the last `revisit_days` are read again: they can be imported or corrected.
    """
    for column, terms in inputs.items():
        if quantity := quantity_of(column):
            for term in terms:
                _sync_entity(
                    recorder,
                    archive,
                    term.entity_id,
                    quantity,
                    PATIENCE[column],
                    now_s,
                    revisit_days,
                )
    archive.prune(now_s)


def _sync_entity(
    recorder: Recorder,
    archive: Archive,
    entity_id: str,
    quantity: Quantity,
    patience: Patience,
    now_s: float,
    revisit_days: float,
) -> None:
    source = Source(entity_id, quantity.unit)
    mark = recorder.mark(entity_id, now_s)
    if mark:
        _follow_rename(recorder, archive, source, mark)
    progress = archive.progress(source)
    oldest_s = now_s - KEEP_DAYS * DAY_S

    layers = []
    # Statistics are compiled late, and a stuck value shows only with time: overlap by a day.
    since_s = max(oldest_s, min(progress.statistics_s - DAY_S, now_s - revisit_days * DAY_S))
    # A counter in coarse steps gives equal means for hours, and is alive as long as it moves.
    counts = recorder.counts(entity_id, quantity)
    of_means = replace(patience, moving_s=math.inf) if counts else patience
    for step_s in (FIVE_MINUTES_S, HOUR_S):
        time_s, means = recorder.statistics(entity_id, quantity, step_s, since_s - DAY_S, now_s)
        layers.append(statistic_means(time_s, means, step_s, of_means, since_s))

    until_s = recorder.recorded_until_s(now_s)
    resume_s = max(oldest_s, min(progress.states_s, now_s))
    states = recorder.states(entity_id, quantity, resume_s, until_s)
    if math.isinf(patience.moving_s):
        states = _with_purged_state(states, archive, source, now_s)
    if len(states.time_s):
        layers.append(minute_means(states, patience, recorder.stops_s, resume_s, until_s))
        # Only the next state shows how long the last one really held, so it is read again.
        open_from_s = min(states.time_s[-1], max(states.open_from_s, resume_s))
        resume_s = round_down(open_from_s, MINUTE_S)
    archive.write(source, layers, Progress(resume_s, now_s), mark)


def _with_purged_state(states: States, archive: Archive, source: Source, now_s: float) -> States:
    """Go on with the archive's last value: the recorder purges even a state that still holds.

    It keeps a day at least, so after a shorter pause no change can have been missed.
    """
    end_s = round_down(now_s, MINUTE_S)
    means = archive.read(source, MINUTE_S, end_s - DAY_S, end_s)
    if not len(copied := np.flatnonzero(~np.isnan(means))):
        return states
    last_s, value = end_s - DAY_S + MINUTE_S * copied[-1], means[copied[-1]]
    if value == GAP or (states.time_s < last_s + MINUTE_S).any():
        return states
    return States(
        np.append(last_s, states.time_s),
        np.append(last_s, states.reported_s),
        np.append(value, states.values),
        states.open_from_s,
    )


def _follow_rename(recorder: Recorder, archive: Archive, source: Source, mark: Mark) -> None:
    """Take over the means of another id, if its last copied state now belongs to this entity."""
    for old_id, old in archive.marks(source.unit).items():
        if (
            old_id != source.entity_id
            and old.metadata_id == mark.metadata_id
            and recorder.mark(source.entity_id, old.state_s) == old
        ):
            archive.rename(Source(old_id, source.unit), source.entity_id)
