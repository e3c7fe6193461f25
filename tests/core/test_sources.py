"""Each source of sunlight, and what happens when it fails."""

import numpy as np
import pytest

from sunsplit.core.quantities import GHI, ILLUMINANCE, REFERENCES
from sunsplit.core.sunlight import CLEAR_SKY, LUX, NEIGHBOURS, PYRANOMETER
from tests.support.homes import LATER, PLANTS, home


def without(*columns, value=np.nan):
    full = home("all sources")
    return full.with_columns(**dict.fromkeys(columns, np.full(len(full.site.pv_w), value)))


def irradiance_error(each):
    """Return the RMSE as a share of the mean irradiance by day."""
    true_wm2, by_day = each.site.weather.ghi_wm2[LATER], each.true_w > 0
    miss_wm2 = (each.estimates.ghi_wm2 - true_wm2)[by_day]
    return np.sqrt(np.mean(miss_wm2**2)) / true_wm2[by_day].mean()


@pytest.mark.parametrize(
    ("lost", "source", "most_error"),
    [
        ((), PYRANOMETER, 2.5),
        ((GHI,), LUX, 5),
        ((GHI, ILLUMINANCE), NEIGHBOURS, 5),
        ((GHI, ILLUMINANCE, *REFERENCES[:3]), NEIGHBOURS, 5),
        ((GHI, ILLUMINANCE, *REFERENCES), CLEAR_SKY, 8),
    ],
)
def test_the_best_living_source_is_used(lost, source, most_error):
    rest = without(*lost)
    assert (rest.estimates.source == source).all()
    assert rest.error() < most_error
    assert rest.coverage > 0.85
    assert np.isnan(rest.estimates.ghi_wm2).all() == (source == CLEAR_SKY)


def test_the_band_widens_as_sources_drop_out():
    full_w = without().band_w
    assert without(GHI).band_w > full_w
    assert without(GHI, ILLUMINANCE).band_w > full_w
    assert without(GHI, ILLUMINANCE, *REFERENCES).band_w > 1.5 * full_w


@pytest.mark.parametrize("value", [0.0, -9999.0, 65535.0])
def test_a_covered_or_faulty_pyranometer_gives_way(value):
    broken = without(GHI, value=value)
    assert (broken.estimates.source[broken.site.weather.sky.zenith_deg[LATER] < 75] == LUX).all()


def test_a_source_that_returns_is_used_at_once():
    plain, outage = home("plain"), np.arange(60, 72)
    ghi_wm2 = plain.site.readings.columns[GHI].copy()
    ghi_wm2[LATER.start + outage] = np.nan
    source = plain.with_columns(ghi_wm2=ghi_wm2).estimates.source
    assert np.flatnonzero(source != PYRANOMETER).tolist() == outage.tolist()


def test_without_the_meter_the_sensor_alone_gives_pv():
    blind = without("net_w")
    assert blind.error() < 5
    assert blind.coverage > 0.85
    assert np.isnan(blind.estimates.demand_w).all()


def test_with_neither_meter_nor_sensor_the_day_is_unknown():
    blind = without("net_w", GHI, ILLUMINANCE, *REFERENCES)
    assert np.isnan(blind.estimates.pv_w[blind.true_w > 50]).all()


def test_neighbours_of_unknown_size_give_the_irradiance():
    street = home("neighbours")
    assert irradiance_error(street) < 0.08
    found_kwp = [roof.size_w / 1000 for roof in street.model.sunlight.references.values()]
    assert found_kwp == pytest.approx([sum(plant.values()) for plant in PLANTS], rel=0.25)


@pytest.mark.parametrize("factor", [np.nan, 0, 0.4, 2])
def test_one_plant_that_is_off_or_wrong_is_outvoted(factor):
    street = home("neighbours")
    wrong_w = factor * street.site.readings.columns["reference_pv3_w"]
    assert irradiance_error(street.with_columns(reference_pv3_w=wrong_w)) < 0.09
