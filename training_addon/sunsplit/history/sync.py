"""Copying what is new in the recorder into the archive."""

from collections.abc import Mapping, Sequence

from ..core.messages import Term
from ..core.quantities import Quantity, quantity_of
from ..core.readings import DAY_S
from .archive import KEEP_DAYS, Archive, Progress, Source
from .patience import PATIENCE, Patience
from .recorder import Recorder
from .resampling import minute_means, statistic_means
from .series import FIVE_MINUTES_S, HOUR_S, MINUTE_S, round_down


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
    progress = archive.progress(source)
    oldest_s = now_s - KEEP_DAYS * DAY_S

    layers = []
    # Statistics are compiled late, and a stuck value shows only with time: overlap by a day.
    since_s = max(oldest_s, min(progress.statistics_s - DAY_S, now_s - revisit_days * DAY_S))
    for step_s in (FIVE_MINUTES_S, HOUR_S):
        time_s, means = recorder.statistics(entity_id, quantity, step_s, since_s - DAY_S, now_s)
        layers.append(statistic_means(time_s, means, step_s, patience, since_s))

    until_s = recorder.recorded_until_s(now_s)
    resume_s = max(oldest_s, min(progress.states_s, now_s))
    states = recorder.states(entity_id, quantity, resume_s, until_s)
    if len(states.time_s):
        layers.append(minute_means(states, patience, recorder.stops_s, resume_s, until_s))
        # Only the next state shows how long the last one really held, so it is read again.
        resume_s = round_down(states.time_s[-1], MINUTE_S)
    archive.write(source, layers, Progress(resume_s, now_s))
