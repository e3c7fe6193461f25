"""Let the two shares count from midnight, as the replayed energies do."""

import json
from pathlib import Path

import numpy as np

from ..core.estimator import Estimates
from ..core.quantities import BATTERY, NET
from ..core.readings import Readings
from .simulation.home import Home


def store_today(file: Path, home: Home, readings: Readings, estimates: Estimates) -> None:
    """Write the totals' file of a site that is not running."""
    net_w, battery_w = readings.columns[NET], readings.columns[BATTERY]
    powers_w = {
        "today_pv_wh": estimates.pv_w,
        "today_pv_exported_wh": np.minimum((-net_w - battery_w.clip(0)).clip(0), estimates.pv_w),
        "today_demand_wh": estimates.demand_w,
        "today_imported_wh": net_w,
    }
    hours = (readings.time_s >= home.midnight_s) * readings.duration_s / 3600
    sums = {name: float(np.nansum(each.clip(0) * hours)) for name, each in powers_w.items()}
    data = {"day": home.today.isoformat(), **sums}
    file.write_text(json.dumps({"key": file.name, "version": 1, "data": data}))
