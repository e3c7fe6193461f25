"""A simulated site whose roof is known exactly."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
from scipy import signal

from sunsplit.core.place import Place
from sunsplit.core.planes import Plane
from sunsplit.core.readings import DAY_S, Readings
from sunsplit.core.sun import sun_at
from sunsplit.core.transposition import plane_yield
from sunsplit.demo.simulation.roof import Sky, clear_sky, roof_power_w

BASEL = Place(47.5, 7.6)
START_S = datetime(2026, 4, 1, tzinfo=UTC).timestamp()
ROOF = {Plane(30, 165): 4.0, Plane(35, 250): 2.0}


@dataclass(frozen=True)
class Weather:
    """The demo's sky and pvlib chain, with losses to reflection, heat and the inverter.

    They share no code with the estimator. `cover` is the share of the beam that clouds take.
    """

    sky: Sky
    cover: np.ndarray
    overcast: np.ndarray
    temp_c: np.ndarray

    @property
    def ghi_wm2(self):
        return self.sky.light(self.cover, self.overcast)[1]

    def power_w(self, roof, hidden=False):
        """Return a roof's power, without the direct light in the rows that are `hidden`."""
        dni, ghi, dhi = self.sky.light(self.cover, self.overcast)
        light = np.where(hidden, 0, dni), ghi, dhi
        return roof_power_w(roof, self.sky, light, self.temp_c, np.full(len(ghi), 1.5))


@dataclass(frozen=True)
class Site:
    place: Place
    readings: Readings
    pv_w: np.ndarray
    demand_w: np.ndarray
    capacity_w: float
    weather: Weather | None = None

    def nrmse(self, pv_w, rows=slice(None)):
        """Return the error over daylight, in % of capacity."""
        error = (pv_w - self.pv_w)[rows][self.pv_w[rows] > 0]
        return 100 * np.sqrt(np.mean(error**2)) / self.capacity_w

    def with_columns(self, **columns):
        """Return the readings with columns added or replaced; None removes one."""
        merged = {**self.readings.columns, **columns}
        kept = {name: values for name, values in merged.items() if values is not None}
        return Readings(self.readings.time_s, self.readings.duration_s, kept)

    def with_truth(self, pv_w, battery_w=0):
        """Return the site with another PV behind its meter, and a battery that nobody meters."""
        readings = self.with_columns(net_w=self.demand_w - pv_w - battery_w)
        return replace(self, readings=readings, pv_w=pv_w)


def simulate(
    days=10,
    step_s=300,
    place=BASEL,
    roof=ROOF,
    seed=0,
    start_s=START_S,
    noise=0.03,
    realistic=False,
):
    """The roof follows the published methods' own physics, or `Weather` if `realistic`."""
    rng = np.random.default_rng(seed)
    time_s = start_s + np.arange(0, days * DAY_S, step_s, dtype=float)
    sun = sun_at(place, time_s + step_s / 2)

    def drift(memory_s):
        keep = np.exp(-step_s / memory_s)
        return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=len(time_s)))

    height = np.cos(np.radians(sun.zenith_deg)).clip(0)
    cover = 1 / (1 + np.exp(3 * (drift(1200) + drift(DAY_S) + 0.4)))
    temp_c = 12 + 10 * height + 3 * drift(DAY_S)
    if realistic:
        weather = Weather(clear_sky(place, time_s + step_s / 2), cover, 0.6 * cover, temp_c)
        ghi_wm2, pv_w = weather.ghi_wm2, weather.power_w(roof)
    else:
        weather, ghi_wm2 = None, 1050 * height**1.15 * (1 - 0.75 * cover)
        pv_w = plane_yield(list(roof), sun, ghi_wm2, temp_c) @ np.array(list(roof.values()))
    demand_w = (
        250 + 120 * (drift(1800) > 0.3) + 40 * np.abs(drift(600)) + 1800 * (drift(2400) > 1.5)
    )
    columns = {
        "net_w": demand_w - pv_w,
        "ghi_wm2": ghi_wm2 * (1 + noise * rng.normal(size=len(time_s))),
        "temp_c": temp_c,
    }
    readings = Readings(time_s, np.full(len(time_s), float(step_s)), columns)
    return Site(place, readings, pv_w, demand_w, 1000 * sum(roof.values()), weather)


def write_csv(path, readings, **more_columns):
    time = pd.to_datetime(readings.time_s, unit="s").strftime("%Y-%m-%dT%H:%M:%SZ")
    table = pd.DataFrame({"time": time, **readings.columns, **more_columns})
    table.round(1).to_csv(path, index=False)
    return path
