"""The action `sunsplit.best_start`."""

import math
import time
from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import voluptuous as vol
from homeassistant.exceptions import HomeAssistantError, ServiceValidationError
from homeassistant.helpers import config_validation as cv
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..core.document import timestamp
from ..core.load_start import best_start
from ..core.outlook import STEP_S
from .outlook import Outlook

FIELDS = {
    vol.Required("duration"): vol.All(cv.time_period, vol.Range(min=timedelta(minutes=1))),
    vol.Required("power"): vol.All(vol.Coerce(float), vol.Range(min=1, max=1e7)),
    vol.Optional("earliest_start"): cv.datetime,
    vol.Optional("latest_end"): cv.datetime,
}


async def async_best_start(outlook: Outlook, load: Mapping[str, Any]) -> dict[str, Any]:
    """Find the cheapest run of a load. Without prices, that is the one with most surplus."""
    forecast = outlook.forecast
    if forecast is None:
        raise HomeAssistantError(
            translation_domain=DOMAIN,
            translation_key="no_forecast",
            translation_placeholders={"detail": outlook.status[1]},
        )
    now_s, net = time.time(), forecast.net
    times_s = forecast.start.timestamp() + STEP_S * np.arange(len(forecast), dtype=float)
    prices = await outlook.reporter.async_prices(np.maximum(times_s, now_s).tolist())
    if prices is None and outlook.settings.buy.is_set:
        raise HomeAssistantError(translation_domain=DOMAIN, translation_key="no_prices")
    buy, sell = np.array(prices or (1.0, 0.0))
    duration: timedelta = load["duration"]
    best = best_start(
        times_s,
        STEP_S,
        np.array([net.p10_w, net.expected_w, net.p90_w]),
        buy,
        sell,
        power_w=load["power"],
        duration_s=duration.total_seconds(),
        earliest_s=max(now_s, _seconds(load.get("earliest_start"), now_s)),
        latest_end_s=_seconds(load.get("latest_end"), math.inf),
    )
    if best is None:
        end = dt_util.as_local(dt_util.utc_from_timestamp(times_s[-1] + STEP_S))
        raise ServiceValidationError(
            translation_domain=DOMAIN,
            translation_key="load_does_not_fit",
            translation_placeholders={"end": f"{end:%Y-%m-%d %H:%M}"},
        )
    start = dt_util.utc_from_timestamp(best.start_s)
    return {
        "start": timestamp(start),
        "end": timestamp(start + duration),
        "cost": round(best.cost, 4) if prices else None,
        "surplus_percent": round(best.surplus_percent, 1),
    }


def _seconds(moment: datetime | None, default_s: float) -> float:
    # `as_utc` takes a time without an offset to be local.
    return default_s if moment is None else dt_util.as_utc(moment).timestamp()
