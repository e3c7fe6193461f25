"""The members' own irradiance, carried to those that have none."""

import math
from collections import deque
from collections.abc import Mapping
from itertools import islice

import numpy as np
from homeassistant.core import HomeAssistant

from ..core.kriging import DEFAULT_KERNEL, Kernel, fit_kernel, index_unit_wm2, krige_ghi, to_index
from ..core.place import Place
from ..core.quantities import IRRADIANCE
from ..core.sharing import Share

MAX_SENSORS = 32  # so that the work stays linear in the members
_ROWS = 12 * 60  # one a minute
_DAYLIGHT_WM2 = 150

_Sensor = tuple[str, Place]  # one that is moved is another


class Sky:
    """Remembers the last hours of daylight, to fit the kernel to."""

    def __init__(self) -> None:
        self.kernel = DEFAULT_KERNEL
        self._rows: deque[dict[_Sensor, float]] = deque(maxlen=_ROWS)
        self._minute = 0.0

    def spread(self, shares: Mapping[str, Share], now_s: float) -> dict[str, tuple[float, float]]:
        """Return irradiance and its error for each member that reports none."""
        lit = (
            ((key, it.place), it.ghi_wm2) for key, it in shares.items() if it.ghi_wm2 is not None
        )
        seen = dict(islice(lit, MAX_SENSORS))
        targets = {key: it.place for key, it in shares.items() if it.ghi_wm2 is None}
        if not (seen and targets):
            return {}
        places, ghi_wm2 = [place for _, place in seen], np.array(list(seen.values()), dtype=float)
        unit_wm2 = index_unit_wm2(places[0], now_s)
        if now_s // 60 != self._minute and unit_wm2[0] >= _DAYLIGHT_WM2:
            self._minute = now_s // 60
            self._rows.append(dict(zip(seen, to_index(ghi_wm2, unit_wm2).tolist(), strict=True)))
        kriged = krige_ghi(places, ghi_wm2, list(targets.values()), now_s, self.kernel)
        rows = np.minimum(np.column_stack(kriged), IRRADIANCE.highest).round(1)
        return {
            key: (mean, error)
            for key, (mean, error) in zip(targets, rows.tolist(), strict=True)
            if math.isfinite(mean + error)
        }

    async def async_refit(self, hass: HomeAssistant) -> None:
        """Fit the kernel off the event loop. With too few sensors or rows, it is the default."""
        if self._rows:
            self.kernel = await hass.async_add_executor_job(_fit, list(self._rows))


def _fit(rows: list[dict[_Sensor, float]]) -> Kernel:
    latest_first = dict.fromkeys(sensor for row in reversed(rows) for sensor in row)
    sensors = list(latest_first)[:MAX_SENSORS]
    index = np.array([[row.get(sensor, np.nan) for sensor in sensors] for row in rows])
    return fit_kernel([place for _, place in sensors], index)
