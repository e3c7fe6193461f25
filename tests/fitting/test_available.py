"""What the learned roof could give, on simulated homes."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from sunsplit.core.estimator import Estimator
from sunsplit.fitting import train
from tests.support.homes import LATER, TRAINED, home, site_of

BANDS = {"available_w": "pv_w", "available_low_w": "pv_low_w", "available_high_w": "pv_high_w"}


def assert_is_pv(estimates, rows=slice(None)):
    for available, pv in BANDS.items():
        assert_array_equal(getattr(estimates, available)[rows], getattr(estimates, pv)[rows])


def held_back(each):
    return site_of("plain").pv_w[LATER] > each.true_w


@pytest.mark.parametrize("variation", ["plain", "hidden battery", "meter only"])
def test_without_a_limit_it_is_pv(variation):
    assert_is_pv(home(variation).estimates)


def test_a_published_method_has_only_its_roof():
    site = site_of("plain")
    model = train(site.readings[TRAINED], site.place, "a")
    assert_is_pv(Estimator(model).update(site.readings[LATER]))


@pytest.mark.parametrize("variation", ["export limit", "zero export"])
def test_at_the_limit_it_is_the_roof_and_never_below_pv(variation):
    each = home(variation)
    made, rows, true_w = each.estimates, held_back(each), site_of("plain").pv_w[LATER]
    assert_is_pv(made, each.site.readings[LATER].columns["net_w"] > 100)
    assert all((getattr(made, key) >= getattr(made, pv)).all() for key, pv in BANDS.items())
    assert (made.available_low_w <= made.available_w).all()
    assert (made.available_w <= made.available_high_w).all()
    curtailed = (made.available_w - made.pv_w).sum()
    assert curtailed == pytest.approx((true_w - each.true_w).sum(), rel=0.25)
    assert ((made.available_low_w <= true_w) & (true_w <= made.available_high_w))[rows].mean() > 0.8


def test_with_no_sunlight_it_is_unknown_at_the_limit_alone():
    each = home("export limit")
    made = each.with_columns(ghi_wm2=None).estimates
    assert np.isfinite(made.pv_w).all()
    assert all(np.isnan(getattr(made, name)[held_back(each)]).all() for name in BANDS)
    assert_is_pv(made, each.site.readings[LATER].columns["net_w"] > -1900)
