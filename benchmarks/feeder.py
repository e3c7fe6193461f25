"""A real feeder with about 95 kWp behind it, and no measured PV to compare with."""

import numpy as np
import pandas as pd

from sunsplit.core.light import clear_ghi_wm2
from sunsplit.core.quantities import GHI
from sunsplit.core.readings import DAY_S, Floats
from sunsplit.core.sun import sun_at

from .cases import DATA, Site

FEEDER = "epfl_feeder"
PLAUSIBLE_KW = (80, 130)
_SUMMER = (6, 7, 8)
_AROUND_NOON_S = 3600
_CLEAR_FROM = 0.85


def clear_noons_kw() -> Floats:
    """Return the mean live estimate of each summer noon in which every row has a clear sky."""
    site = Site.load(DATA / FEEDER)
    readings = site.readings
    day, solar_s = np.divmod(readings.middle_s + site.place.longitude / 360 * DAY_S, DAY_S)
    summer = pd.to_datetime(readings.time_s, unit="s").month.isin(_SUMMER)
    rows = summer & (np.abs(solar_s - DAY_S / 2) <= _AROUND_NOON_S)
    clear_wm2 = clear_ghi_wm2(sun_at(site.place, readings.middle_s[rows]))
    is_clear = readings.plausible(GHI)[rows] >= _CLEAR_FROM * clear_wm2
    noons = pd.DataFrame({"clear": is_clear, "kw": np.nan_to_num(site.live().pv_w[rows]) / 1000})
    means = noons.groupby(day[rows]).mean()
    return means.kw[means.clear == 1].to_numpy()
