"""Giving a site's energy sensors a past. Importing this loads pvlib, so never do it on the loop."""

from datetime import date
from functools import partial

from homeassistant.const import Platform
from homeassistant.core import HomeAssistant, ServiceResponse
from homeassistant.helpers import entity_registry as er
from homeassistant.helpers.recorder import get_instance
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, SunsplitConfigEntry
from ..core.quantities import PLANT_COLUMNS
from ..site.announcement import site_setup
from .energy import estimate_energy
from .errors import refusal
from .reading import read_inputs
from .writing import async_prepend

_SENSORS = {"pv": "estimated_pv_energy", "demand": "masked_demand_energy"}


async def async_backfill(
    hass: HomeAssistant, entry: SunsplitConfigEntry, start: date | None
) -> ServiceResponse:
    """Fill the hours before each sensor began to count, and say what was added."""
    if (model := entry.runtime_data.model) is None:
        raise refusal("backfill_no_model", site=entry.title)
    if "recorder" not in hass.config.components:
        raise refusal("backfill_no_recorder")
    since = dt_util.start_of_local_day(start) if start else dt_util.utc_from_timestamp(0)
    inputs = site_setup(hass, entry).inputs
    of_split = {column: inputs[column] for column in inputs if column not in PLANT_COLUMNS}
    read = partial(read_inputs, hass, of_split, since)
    readings = await get_instance(hass).async_add_executor_job(read)
    energies = await hass.async_add_executor_job(estimate_energy, model, readings)
    ids = {name: _own_statistic(hass, entry, key) for name, key in _SENSORS.items()}
    added = await async_prepend(hass, {ids[name]: energies[name] for name in ids})
    return {name: added[statistic_id] for name, statistic_id in ids.items()}


def _own_statistic(hass: HomeAssistant, entry: SunsplitConfigEntry, key: str) -> str:
    unique_id = f"{entry.entry_id}_{key}"
    entity_id = er.async_get(hass).async_get_entity_id(Platform.SENSOR, DOMAIN, unique_id)
    if entity_id is None:
        raise refusal("backfill_not_recorded", entity_id=key)
    return entity_id
