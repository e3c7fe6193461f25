"""Live splits to forecast from, and weather forecasts composed for them."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import signal

from sunsplit.core.light import clear_ghi_wm2
from sunsplit.core.model import Model
from sunsplit.core.place import Place
from sunsplit.core.readings import Readings
from sunsplit.core.sun import sun_at
from sunsplit.forecasting import Split, Weather
from sunsplit.forecasting.steps import on_steps
from sunsplit.replay import replay

from .cases import DATA, RETRAIN_DAYS, Site, read_table

_CALIFORNIA = Place(34.1, -117.4), "America/Los_Angeles"
_CLEARNESS_ERROR = 0.2
_ERROR_MEMORY_HOURS = 6


@dataclass(frozen=True)
class LiveSite:
    """A split in which no row saw a later one, and the models that made it."""

    site: Site
    split: Split
    models: list[Model]

    def model_at(self, time_s: float) -> Model:
        """Return the newest model that had been learned by then."""
        return [each for each in self.models if each.trained_at.timestamp() <= time_s][-1]

    def before(self, time_s: float) -> Split:
        """Return the rows that had ended by then."""
        return self.split[self.split.time_s + self.split.duration_s <= time_s]


def live_site(name: str, cache: Path | None = None) -> LiveSite:
    """Split a case, or `homeN` of the 17 homes. A folder `cache` keeps the result between runs."""
    kept = cache and cache / f"{name}.pkl"
    if kept and kept.exists():
        site, result = pickle.loads(kept.read_bytes())
    else:
        site = _home(name) if name.startswith("home") else Site.load(DATA / name)
        result = replay(site.readings, site.place, "auto", site.time_zone, RETRAIN_DAYS)
        if kept:
            kept.write_bytes(pickle.dumps((site, result)))
    return LiveSite(site, Split.of(site.readings, result.estimates), result.models)


def composed_weather(site: Site, kind: str) -> Weather:
    """Return hourly `irradiance` or `cloud`: the measured sky with an error that lasts hours."""
    rows = site.readings
    time_s = np.arange(rows.time_s[0] // 3600 * 3600, rows.time_s[-1], 3600)
    clear = clear_ghi_wm2(sun_at(site.place, rows.middle_s))
    ghi_wm2, clear_wm2, temp_c = (
        on_steps(rows.time_s, rows.duration_s, values, time_s[0], 4 * len(time_s))
        .reshape(-1, 4)
        .mean(axis=1)
        for values in (rows.plausible("ghi_wm2"), clear, rows.plausible("temp_c"))
    )
    keep = np.exp(-1 / _ERROR_MEMORY_HOURS)
    draws = np.random.default_rng(0).normal(size=(2, len(time_s)))
    sky_error, temp_error = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], draws)
    clearness = (ghi_wm2 / clear_wm2 + _CLEARNESS_ERROR * sky_error).clip(0.05, 1.1)
    unknown, temp_c = np.full(len(time_s), np.nan), temp_c + 1.5 * temp_error
    if kind == "irradiance":
        return Weather(time_s, unknown, temp_c, clearness * clear_wm2)
    # A straight line, which is not the curve that the forecaster assumes.
    return Weather(time_s, 100 * ((1 - clearness) / 0.8).clip(0, 1), temp_c, unknown)


def _home(name: str) -> Site:
    table: pd.DataFrame = read_table(DATA / "other" / "community_17_homes.csv.gz")
    net_w = (table[f"{name}_demand_w"] - table[f"{name}_pv_w"]).to_numpy()
    readings = Readings(table.index.to_numpy(), np.full(len(table), 3600.0), {"net_w": net_w})
    return Site(readings, *_CALIFORNIA)
