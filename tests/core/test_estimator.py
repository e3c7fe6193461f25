"""The rules that hold for every estimate, whatever the readings."""

from dataclasses import asdict

import numpy as np
import pytest

from sunsplit.core.estimator import Estimator
from sunsplit.core.sun import sun_at
from sunsplit.fitting import train
from tests.support.homes import DAY_ROWS, LATER, TRAINED, VARIATIONS, home, site_of
from tests.support.hostile import spoiled, unevenly_timed

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def two_days(variation):
    return site_of(variation).readings[LATER][: 2 * DAY_ROWS]


def check_rules(model, readings):
    result, balance_w = Estimator(model).update(readings), readings.balance_w()
    by_day, metered = sun_at(model.place, readings.middle_s).is_up, np.isfinite(balance_w)
    pv_w = np.array([result.pv_low_w, result.pv_w, result.pv_high_w])
    demand_w = np.array([result.demand_low_w, result.demand_w, result.demand_high_w])
    assert np.isfinite(pv_w[:, metered]).all()
    assert np.isnan(demand_w[:, ~metered]).all()
    assert (pv_w[:, ~by_day] == 0).all()
    assert not (pv_w < 0).any()
    assert (demand_w[:, metered] >= 0).all()
    assert not (np.diff(pv_w, axis=0) < -1e-6).any()
    assert (pv_w >= -balance_w - 1e-6)[:, by_day & metered].all()
    # At night only an unmetered battery can export, and demand then stays at zero.
    balanced = metered & (by_day | (balance_w >= 0))
    np.testing.assert_allclose(demand_w[:, balanced], (balance_w + pv_w)[:, balanced], atol=1e-6)


@pytest.mark.parametrize("variation", VARIATIONS)
def test_the_rules_hold_for_sound_and_for_hostile_readings(variation):
    model, readings = home(variation).model, two_days(variation)
    check_rules(model, readings)
    first_seed = 100 * list(VARIATIONS).index(variation)
    for seed in range(first_seed, first_seed + 6):
        check_rules(model, spoiled(readings, seed))
        check_rules(model, unevenly_timed(spoiled(readings, seed), seed))


@pytest.mark.parametrize("method", ["auto", "c"])
def test_a_false_reading_at_dawn_gives_no_negative_pv(method):
    site = site_of("plain")
    model = train(site.readings[TRAINED], site.place, method)
    for ghi_wm2 in (300, 800, 1999):
        readings = site.with_columns(ghi_wm2=np.full(len(site.pv_w), ghi_wm2))[LATER]
        pv_w = Estimator(model).update(readings[:DAY_ROWS]).pv_w
        assert ((pv_w >= 0) & (pv_w < 3 * site.capacity_w)).all()


def test_what_a_metered_battery_exports_is_not_pv():
    plain = home("plain")
    net_w = plain.site.readings.columns["net_w"]
    selling = plain.with_columns(net_w=net_w - 8000, battery_w=np.full(len(net_w), 8000.0))
    assert selling.estimates.pv_w == pytest.approx(plain.estimates.pv_w, abs=0.1)
    assert selling.estimates.demand_w == pytest.approx(plain.estimates.demand_w, abs=0.1)


@pytest.mark.parametrize(
    "variation", ["all sources", "late sensor", "zero export", "hidden battery", "meter only"]
)
@pytest.mark.parametrize("is_hostile", [False, True])
def test_a_batch_equals_row_by_row(variation, is_hostile):
    model, readings = home(variation).model, two_days(variation)[60:220]
    if is_hostile:
        readings = unevenly_timed(spoiled(readings, 1), 1)
    estimator = Estimator(model)
    singly = [asdict(estimator.update(readings[row : row + 1])) for row in range(len(readings))]
    for name, values in asdict(Estimator(model).update(readings)).items():
        joined = np.concatenate([each[name] for each in singly])
        np.testing.assert_allclose(joined, values, rtol=1e-6, atol=0.01, err_msg=name)


def test_a_long_batch_equals_its_days():
    model, readings = home("plain").model, site_of("plain").readings
    estimator = Estimator(model)
    starts = range(0, len(readings), DAY_ROWS)
    daily_w = [estimator.update(readings[start : start + DAY_ROWS]).pv_w for start in starts]
    whole_w = Estimator(model).update(readings).pv_w
    np.testing.assert_allclose(np.concatenate(daily_w), whole_w, atol=0.01)


def test_no_rows_give_no_estimates():
    assert not len(Estimator(home("all sources").model).update(two_days("all sources")[:0]).pv_w)


def with_glitch(value_w):
    plain, noon = home("plain"), 70
    net_w = plain.site.readings.columns["net_w"].copy()
    net_w[LATER.start + noon] = value_w
    moved_w = plain.with_columns(net_w=net_w).estimates.pv_w - plain.estimates.pv_w
    return np.abs(moved_w[noon + 6 :]).max()


def test_a_glitch_towards_import_is_forgotten_within_an_hour():
    assert with_glitch(9e6) < 300


def test_a_glitch_towards_export_is_forgotten_within_an_hour():
    assert with_glitch(-9e6) < 300
