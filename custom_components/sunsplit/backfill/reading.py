"""From the inputs' recorded statistics to the estimator's rows. Runs in the recorder's executor."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Literal

import numpy as np
from homeassistant.components.recorder.statistics import get_metadata, statistics_during_period
from homeassistant.core import HomeAssistant

from ..core.messages import Term
from ..core.quantities import NET, POWER, WH_PER_COUNTER_UNIT, Quantity, quantity_of
from ..core.readings import Floats, Readings
from .errors import refusal

FINE_S, HOUR_S = 300, 3600
_PERIODS: dict[int, Literal["5minute", "hour"]] = {FINE_S: "5minute", HOUR_S: "hour"}
_PER_HOUR = HOUR_S // FINE_S

_Series = tuple[Floats, Floats]  # the starts of periods, and a mean for each


def read_inputs(
    hass: HomeAssistant, inputs: Mapping[str, Sequence[Term]], since: datetime
) -> Readings:
    """Return 5-minute rows where they are complete, and hourly rows elsewhere."""
    series = {
        (column, term, step_s): _read(hass, term.entity_id, quantity, step_s, since)
        for column, terms in inputs.items()
        if (quantity := quantity_of(column))
        for term in terms
        for step_s in _PERIODS
    }
    starts_s = []
    for term in inputs[NET]:
        starts_s.append(np.concatenate([series[NET, term, step_s][0] for step_s in _PERIODS]))
        if not len(starts_s[-1]):
            raise refusal("backfill_no_statistics", entity_id=term.entity_id)
    metered_s = np.concatenate(starts_s)
    first_s = metered_s.min() // HOUR_S * HOUR_S
    hours = int(metered_s.max() - first_s) // HOUR_S + 1

    layers: dict[int, dict[str, Floats]] = {step_s: {} for step_s in _PERIODS}
    for (column, term, step_s), (time_s, means) in series.items():
        values = np.full(hours * HOUR_S // step_s, np.nan)
        slots = ((time_s - first_s) // step_s).astype(int)
        inside = (slots >= 0) & (slots < len(values))
        values[slots[inside]] = term.sign * means[inside]
        layers[step_s][column] = layers[step_s].get(column, 0) + values
    return _finest_rows(first_s, layers[FINE_S], layers[HOUR_S])


def _finest_rows(first_s: float, fine: dict[str, Floats], hourly: dict[str, Floats]) -> Readings:
    knows_more = [
        np.isfinite(hourly[column]) & np.isnan(fine[column]).reshape(-1, _PER_HOUR).any(axis=1)
        for column in hourly
    ]
    whole = np.isfinite(hourly[NET]) & np.any(knows_more, axis=0)
    hours = np.flatnonzero(whole)
    parts = np.flatnonzero(np.isfinite(fine[NET]) & ~whole.repeat(_PER_HOUR))
    rows = Readings(
        first_s + np.concatenate([HOUR_S * hours, FINE_S * parts], dtype=float),
        np.concatenate([np.full(len(hours), HOUR_S), np.full(len(parts), FINE_S)], dtype=float),
        {column: np.concatenate([hourly[column][hours], fine[column][parts]]) for column in hourly},
    )
    return rows[np.argsort(rows.time_s)]


def _read(
    hass: HomeAssistant, entity_id: str, quantity: Quantity, step_s: int, since: datetime
) -> _Series:
    if not (found := get_metadata(hass, statistic_ids={entity_id})):
        return np.empty(0), np.empty(0)
    unit = found[entity_id][1]["unit_of_measurement"] or ""
    is_counter = quantity is POWER and unit in WH_PER_COUNTER_UNIT
    field: Literal["sum", "mean"] = "sum" if is_counter else "mean"
    # Unless asked for the stored unit, the recorder converts to the one that the entity has now.
    stored = dict.fromkeys(("power", "energy", "temperature"), unit)
    rows = statistics_during_period(
        hass, since, None, {entity_id}, _PERIODS[step_s], stored, {field}
    ).get(entity_id, [])
    time_s = np.array([row["start"] for row in rows], dtype=float)
    values = np.array([row.get(field) for row in rows], dtype=float)
    if is_counter:
        # The first row after a gap holds the whole gap's energy, and a counter never runs back.
        wh = np.diff(values, prepend=np.nan) * WH_PER_COUNTER_UNIT[unit]
        usable = (np.diff(time_s, prepend=np.nan) == step_s) & (wh >= 0)
        return time_s[usable], wh[usable] * HOUR_S / step_s
    try:
        factor, offset = quantity.conversion(unit)
    except ValueError:
        raise refusal("backfill_unknown_unit", entity_id=entity_id, unit=unit) from None
    known = np.isfinite(values)
    return time_s[known], values[known] * factor + offset
