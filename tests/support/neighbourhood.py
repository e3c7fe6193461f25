"""A lux sensor and two neighbours' roofs, under the sky of a simulated site."""

import numpy as np

from sunsplit.core.planes import Plane
from sunsplit.core.sun import sun_at
from sunsplit.core.transposition import plane_yield


def neighbours_w(place, time_s, ghi_wm2, temp_c):
    equator_deg = 180 if place.latitude > 0 else 360
    planes = [Plane(25, equator_deg - 40), Plane(30, (equator_deg + 35) % 360)]
    yields = plane_yield(planes, sun_at(place, time_s), ghi_wm2, temp_c)
    return {"reference_pv1_w": 9.0 * yields[:, 0], "reference_pv2_w": 3.5 * yields[:, 1]}


def with_all_sunlight(site):
    readings = site.readings
    ghi_wm2, temp_c = readings.columns["ghi_wm2"], readings.columns["temp_c"]
    noise = 1 + 0.04 * np.random.default_rng(1).normal(size=len(readings))
    return site.with_columns(
        illuminance_lx=110 * ghi_wm2 * noise,
        **neighbours_w(site.place, readings.middle_s, ghi_wm2, temp_c),
    )
