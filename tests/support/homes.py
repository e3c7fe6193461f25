"""One realistic home in many variations, each trained once by `auto` and tested on later days."""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from sunsplit.core.estimator import Estimator
from sunsplit.core.model import Model
from sunsplit.core.planes import Plane
from sunsplit.core.quantities import GHI, REFERENCES
from sunsplit.fitting import train
from sunsplit.fitting.auto.window import Window
from tests.support.site import ROOF, Site, simulate

STEP_S = 600
DAY_ROWS = 144
TRAINED, LATER = slice(21 * DAY_ROWS), slice(21 * DAY_ROWS, None)
CLIP_W, LIMIT_W, LAG_S, MISREAD = 3500, 2000, 1200, 0.6
PLANTS = (
    {Plane(25, 140): 9.0},
    {Plane(30, 215): 3.5},
    {Plane(35, 180): 5.0},
    {Plane(15, 100): 4.0, Plane(15, 280): 4.0},
)


@dataclass(frozen=True)
class Home:
    site: Site
    model: Model

    @cached_property
    def estimates(self):
        """The estimates of the days after the training."""
        return Estimator(self.model).update(self.site.readings[LATER])

    @property
    def true_w(self):
        return self.site.pv_w[LATER]

    def error(self, rows=True):
        """Return the RMSE in daylight, in % of capacity."""
        miss_w = (self.estimates.pv_w - self.true_w)[rows & (self.true_w > 0)]
        return 100 * np.sqrt(np.mean(miss_w**2)) / self.site.capacity_w

    @property
    def roof_w(self):
        """What the learned roof alone gives on the later days, with no help from the meter."""
        model, rows = self.model, self.site.readings[LATER]
        window = Window.of(rows, model.place, model.sunlight, model.typical_temp_c)
        return window.power_w(model.roof)

    @property
    def energy_ratio(self):
        return self.estimates.pv_w.sum() / self.true_w.sum()

    @property
    def coverage(self):
        """The share of daylight rows in which the band holds the truth."""
        inside = (self.estimates.pv_low_w <= self.true_w) & (
            self.true_w <= self.estimates.pv_high_w
        )
        return inside[self.true_w > 0].mean()

    @property
    def band_w(self):
        return (self.estimates.pv_high_w - self.estimates.pv_low_w)[self.true_w > 0].mean()

    def with_model(self, **fields):
        return replace(self, model=replace(self.model, **fields))

    def with_fusion(self, **fields):
        return self.with_model(fusion=replace(self.model.fusion, **fields))

    def with_columns(self, **columns):
        return replace(self, site=with_columns(self.site, **columns))


def with_columns(site, **columns):
    return replace(site, readings=site.with_columns(**columns))


def _noisy(values, share, seed):
    return values * (1 + share * np.random.default_rng(seed).normal(size=len(values)))


def behind_a_tree(sky):
    return (sky.azimuth_deg > 215) & (sky.azimuth_deg < 245) & (sky.zenith_deg > 40)


def _with_battery(site, capacity_wh=8000, most_w=4000):
    stored_wh, battery_w = 0, []
    for wanted_w in (site.demand_w - site.pv_w).clip(-most_w, most_w):
        before_wh = stored_wh
        stored_wh = min(max(stored_wh - wanted_w * STEP_S / 3600, 0), capacity_wh)
        battery_w.append((before_wh - stored_wh) * 3600 / STEP_S)
    return site.with_truth(site.pv_w, np.array(battery_w))


def _lux(site):
    return {"illuminance_lx": _noisy(110 * site.weather.ghi_wm2, 0.04, 1)}


def _plants(site):
    return {
        column: _noisy(site.weather.power_w(roof), 0.03, seed)
        for seed, (column, roof) in enumerate(zip(REFERENCES, PLANTS, strict=False), 2)
    }


VARIATIONS = {
    "plain": lambda site: site,
    "clipped": lambda site: site.with_truth(np.minimum(site.pv_w, CLIP_W)),
    "shaded": lambda site: site.with_truth(
        site.weather.power_w(ROOF, behind_a_tree(site.weather.sky))
    ),
    "late sensor": lambda site: with_columns(
        site, ghi_wm2=np.roll(site.readings.columns[GHI], LAG_S // STEP_S)
    ),
    "dim sensor": lambda site: with_columns(site, ghi_wm2=MISREAD * site.readings.columns[GHI]),
    "export limit": lambda site: site.with_truth(np.minimum(site.pv_w, site.demand_w + LIMIT_W)),
    "zero export": lambda site: site.with_truth(np.minimum(site.pv_w, site.demand_w)),
    "hidden battery": _with_battery,
    "lux": lambda site: with_columns(site, ghi_wm2=None, **_lux(site)),
    "neighbours": lambda site: with_columns(site, ghi_wm2=None, **_plants(site)),
    "all sources": lambda site: with_columns(site, **_lux(site), **_plants(site)),
    "meter only": lambda site: with_columns(site, ghi_wm2=None, temp_c=None),
}


@cache
def site_of(variation, seed=0):
    return VARIATIONS[variation](simulate(days=28, step_s=STEP_S, seed=seed, realistic=True))


def trained(site):
    return Home(site, train(site.readings[TRAINED], site.place))


@cache
def home(variation, seed=0):
    return trained(site_of(variation, seed))
