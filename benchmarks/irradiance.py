"""Irradiance recovered from four plants' power, against a pyranometer that it never saw."""

from typing import NamedTuple

import numpy as np

from sunsplit.core.daylight import Daylight
from sunsplit.core.light import Exposure
from sunsplit.core.place import Place
from sunsplit.core.planes import candidate_planes
from sunsplit.core.quantities import GHI, REFERENCES, TEMPERATURE
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.core.sun import sun_at
from sunsplit.core.sunlight import NEIGHBOURS
from sunsplit.fitting import WINDOW_DAYS
from sunsplit.fitting.auto.calibration import calibrate
from sunsplit.fitting.samples import typical_temp_c

from .cases import DATA, RETRAIN_DAYS, as_readings, read_table

HIGHEST_RATIO = 0.6
_BIEL = Place(47.5069, 7.5191)
_STEP_S = 600
_PLANTS = {f"pv{number}_w": REFERENCES[number - 1] for number in (1, 2, 3, 4)}
_UNSCORED_DAYS = 14


class Recovery(NamedTuple):
    """RMSE against the pyranometer, over the same daylight rows."""

    plants_wm2: float
    satellite_wm2: float

    @property
    def ratio(self) -> float:
        """The plants' error as a share of the satellite's."""
        return self.plants_wm2 / self.satellite_wm2


def recovered_wm2(plants: Readings, place: Place) -> Floats:
    """Learn the plants each week from earlier rows, as a site's neighbours are. NaN if unknown."""
    time_s, sun = plants.time_s, sun_at(place, plants.middle_s)
    ghi_wm2, week_s = np.full(len(plants), np.nan), RETRAIN_DAYS * DAY_S
    for start_s in np.arange(time_s[0] + week_s, time_s[-1], week_s):
        past = plants[(time_s >= start_s - WINDOW_DAYS * DAY_S) & (time_s < start_s)]
        temp_c = typical_temp_c(past)
        sunlight = calibrate(past, place, temp_c)
        rows = sun.is_up & (time_s >= start_s) & (time_s < start_s + week_s)
        exposure = Exposure.of(candidate_planes(place), sun[rows])
        light = Daylight.of(plants[rows], exposure, place, sunlight, temp_c)
        ghi_wm2[rows] = np.where(light.source == NEIGHBOURS, light.ghi_wm2, np.nan)
    return ghi_wm2


def biel_recovery() -> Recovery:
    """Score the daylight after the first two weeks. A row without an estimate counts as zero."""
    table = read_table(DATA / "other" / "biel_plants.csv.gz")
    plants = as_readings(table[[*_PLANTS, TEMPERATURE]].rename(columns=_PLANTS), _STEP_S)
    table["recovered"] = np.nan_to_num(recovered_wm2(plants, _BIEL))
    late = plants.time_s >= plants.time_s[0] + _UNSCORED_DAYS * DAY_S
    scored = table[sun_at(_BIEL, plants.middle_s).is_up & late]
    scored = scored.dropna(subset=[GHI, "satellite_ghi_wm2"])
    errors_wm2 = scored[["recovered", "satellite_ghi_wm2"]].sub(scored[GHI], axis=0)
    return Recovery(*np.sqrt((errors_wm2**2).mean()))
