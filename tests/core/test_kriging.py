"""Sunlight between sensors, and what its error does to an estimate."""

from dataclasses import astuple

import numpy as np
import pytest

from sunsplit.core.daylight import GHI_ERROR
from sunsplit.core.kriging import (
    DEFAULT_KERNEL,
    Kernel,
    fit_kernel,
    index_unit_wm2,
    krige,
    krige_ghi,
    offsets_m,
)
from sunsplit.core.place import Place
from sunsplit.core.quantities import quantity_of
from tests.support.homes import LATER, home

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

NOON_S = 1_774_008_000.0  # at an equinox, on the prime meridian
WINDY = Kernel(variance=0.03, nugget=0.002, east_m=1200, north_m=300, power=2)


def at(east_m, north_m=0):
    """A place at 60° north, where a degree of longitude is half as long."""
    return Place(60 + north_m / 111_195, 2 * east_m / 111_195)


def sky(kernel, sensors=12, rows=3000):
    rng = np.random.default_rng(0)
    places = [at(*each) for each in rng.uniform(0, 1500, (sensors, 2))]
    covariance = kernel.covariance(offsets_m(places, places)) + kernel.nugget * np.eye(sensors)
    clouds = rng.multivariate_normal(np.zeros(sensors), covariance, rows)
    return places, rng.uniform(0.7, 1.1, (rows, 1)) + clouds


def test_one_sensor_serves_all_with_an_error_that_grows_with_distance():
    mean, error = krige([at(0)], np.array([0.4]), [at(0), at(1200), at(0, 300), at(0, 9000)], WINDY)
    assert mean == pytest.approx(0.4)
    unshared = 0.03 * np.array([0, 1 - 1 / np.e, 1 - 1 / np.e, 1])
    assert error == pytest.approx(np.sqrt(2 * (0.002 + unshared)), rel=1e-3)


def test_a_target_leans_towards_the_sensor_along_the_wind():
    mean, _ = krige([at(300), at(0, 300)], np.array([1.0, 0.2]), [at(0)], WINDY)
    assert 0.9 < mean[0] < 1


def test_sensors_in_one_place_are_weighted_by_their_errors():
    sensors, index = [at(0), at(0)], np.array([0.4, 0.8])
    assert krige(sensors, index, [at(50)]).mean == pytest.approx(0.6)
    error = np.sqrt([0, 2 * DEFAULT_KERNEL.nugget])
    assert krige(sensors, index, [at(50)], error=error).mean == pytest.approx(0.5)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_silent_sensor_is_as_good_as_none(bad):
    sensors, targets = [at(0), at(400), at(900)], [at(300), at(-200, 100)]
    without = krige(sensors[::2], np.array([0.3, 0.9]), targets)
    np.testing.assert_allclose(krige(sensors, np.array([0.3, bad, 0.9]), targets), without)
    unsure = krige(sensors, np.array([0.3, 0.5, 0.9]), targets, error=np.array([0, bad, 0]))
    np.testing.assert_allclose(unsure, without)
    assert np.isnan(krige(sensors, np.full(3, bad), targets)).all()


def test_there_may_be_no_sensors_or_no_targets():
    assert np.isnan(krige_ghi([], np.empty(0), [at(0)], NOON_S)).all()
    assert krige_ghi([at(0)], np.ones(1), [], NOON_S).mean.shape == (0,)


def test_rows_give_what_each_gives_alone():
    places, index = sky(WINDY, sensors=3, rows=40)
    ghi_wm2 = np.where(np.random.default_rng(1).random(index.shape) < 0.5, np.nan, 500 * index)
    time_s, error_wm2 = NOON_S + 900 * np.arange(40), np.array([0, 0, 40.0])
    together = krige_ghi(places, ghi_wm2, [at(0), at(99)], time_s, WINDY, error_wm2)
    for row in range(40):
        alone = krige_ghi(places, ghi_wm2[row], [at(0), at(99)], time_s[row], WINDY, error_wm2)
        np.testing.assert_allclose(np.array(together)[:, row], alone)


def test_the_error_is_that_of_a_sky_which_follows_the_kernel():
    places, index = sky(WINDY)
    mean, error = krige(places[:4], index[:, :4], places[4:], WINDY)
    assert (mean - index[:, 4:]).std(axis=0) == pytest.approx(error[0], rel=0.05)


def test_the_fit_finds_the_kernel_through_gaps():
    places, index = sky(WINDY)
    index[np.random.default_rng(1).random(index.shape) < 0.3] = np.nan
    index[:, 0] = np.nan
    assert astuple(fit_kernel(places, index)) == pytest.approx(astuple(WINDY), rel=0.2)


def test_too_few_sensors_or_rows_keep_the_default():
    assert fit_kernel(*sky(WINDY, sensors=3)) == DEFAULT_KERNEL
    assert fit_kernel(*sky(WINDY, rows=29)) == DEFAULT_KERNEL
    assert fit_kernel(*sky(WINDY, sensors=4, rows=30)) != DEFAULT_KERNEL


def test_an_even_sky_gives_a_small_error():
    places = [at(0), at(0), at(500), at(0, 700)]
    kernel = fit_kernel(places, np.ones((50, 4)))
    assert 0 < krige(places, np.ones(4), [at(200)], kernel).error[0] < 0.01


def test_a_reading_comes_back_at_any_height_of_the_sun_and_an_error_code_does_not():
    time_s = NOON_S + 600 * np.arange(144)
    ghi_wm2 = np.tile([30.0, 65535.0], (144, 1))
    mean, error = krige_ghi([at(0), at(10)], ghi_wm2, [at(500)], time_s)
    assert mean == pytest.approx(30)
    assert error[72] < 10 < 50 < error[0]
    assert 450 < index_unit_wm2(at(0), NOON_S)[0] < 550


def test_the_date_line_is_no_border():
    apart_m = offsets_m([Place(0, 179.999)], [Place(0, -179.999)])
    assert apart_m.ravel() == pytest.approx([222.39, 0])


def test_misshapen_input_is_refused():
    with pytest.raises(ValueError, match="2 sensors"):
        krige([at(0), at(1)], np.ones(3), [at(0)])
    with pytest.raises(ValueError, match="2 sensors"):
        fit_kernel([at(0), at(1)], np.ones(2))
    for fields in ({"nugget": 0}, {"east_m": np.nan}, {"power": 2.1}):
        with pytest.raises(ValueError, match="positive"):
            Kernel(**fields)


def with_error(site, error_wm2):
    return site.with_columns(**{GHI_ERROR: np.full(len(site.site.pv_w), float(error_wm2))})


def test_the_error_widens_the_band():
    plain = home("plain")
    assert plain.band_w < with_error(plain, 40).band_w < with_error(plain, 150).band_w
    assert np.isfinite(with_error(plain, np.inf).estimates.pv_high_w).all()


@pytest.mark.parametrize("has_meter", [True, False])
def test_the_error_of_one_row_widens_that_row_and_no_earlier_one(has_meter):
    site = home("plain")
    error_wm2 = np.zeros(len(site.site.pv_w))
    if not has_meter:
        site = site.with_columns(net_w=error_wm2 + np.nan)
    row = np.argsort(site.true_w)[-100]
    error_wm2[LATER][row] = 200
    before, after = (
        each.estimates.pv_high_w - each.estimates.pv_low_w
        for each in (site, site.with_columns(**{GHI_ERROR: error_wm2}))
    )
    np.testing.assert_array_equal(after[:row], before[:row])
    assert after[row] > 1.1 * before[row]


@pytest.mark.parametrize(
    ("variation", "error_wm2"), [("plain", 0), ("plain", np.nan), ("plain", -5), ("meter only", 99)]
)
def test_no_error_or_no_irradiance_changes_nothing(variation, error_wm2):
    site = home(variation)
    np.testing.assert_array_equal(
        astuple(with_error(site, error_wm2).estimates), astuple(site.estimates)
    )


def test_the_error_is_no_input_of_a_user():
    assert quantity_of(GHI_ERROR) is None
