"""The solar forecast of the Energy dashboard."""

from collections import defaultdict
from statistics import fmean

from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from .community.belonging import is_community
from .const import DOMAIN
from .core.outlook import STEP_S
from .planning.periods import HOUR_S


async def async_get_solar_forecast(
    hass: HomeAssistant, config_entry_id: str
) -> dict[str, dict[str, float]] | None:
    """Return the PV energy of each whole local hour, or None without a forecast."""
    running = {entry.entry_id: entry for entry in hass.config_entries.async_loaded_entries(DOMAIN)}
    entry = running.get(config_entry_id)
    if entry is None or is_community(entry) or entry.runtime_data.outlook.forecast is None:
        return None
    hours: dict[str, list[float]] = defaultdict(list)
    for start_s, watts in entry.runtime_data.outlook.pv_w.items():
        local = dt_util.as_local(dt_util.utc_from_timestamp(start_s))
        hours[local.replace(minute=0, second=0).isoformat()].append(watts)
    whole = {hour: each for hour, each in hours.items() if len(each) * STEP_S == HOUR_S}
    return {"wh_hours": {hour: round(fmean(each)) for hour, each in whole.items()}}
