from dataclasses import replace

import numpy as np
import pytest

from sunsplit.core.estimator import Estimator
from sunsplit.core.model import AUTO, METHODS, Model
from sunsplit.core.place import Place
from sunsplit.core.planes import Plane
from sunsplit.errors import NotEnoughDataError
from sunsplit.fitting import review, train
from sunsplit.fitting.samples import resample
from tests.support.site import simulate

SITE = simulate(days=14)


def error_of(model, site=SITE):
    return site.nrmse(Estimator(model).update(site.readings).pv_w)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("place", "roof"),
    [
        (Place(47.5, 7.6), {Plane(30, 165): 4.0, Plane(35, 250): 2.0}),
        (Place(-37.8, 145), {Plane(30, 15): 6.0}),
        (Place(1.3, 103.8), {Plane(25, 0): 3.0, Plane(25, 100): 3.0}),
    ],
    ids=["north", "south", "tropics"],
)
def test_the_roof_is_found_anywhere(method, place, roof):
    site = simulate(days=21, place=place, roof=roof, realistic=method == AUTO)
    model = train(site.readings, place, method)
    assert error_of(model, site) < 4
    assert model.total_kwp == pytest.approx(6, rel=0.25)
    assert Model.from_json(model.to_json()) == model


@pytest.mark.parametrize("method", METHODS)
def test_a_metered_battery_is_taken_out(method):
    net_w = SITE.readings.columns["net_w"]
    battery_w = net_w.clip(-2000, 2000)
    with_battery = SITE.with_columns(net_w=net_w - battery_w, battery_w=battery_w)
    expected = train(SITE.readings, SITE.place, method).alpha_kwp
    assert train(with_battery, SITE.place, method).alpha_kwp == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_hourly_statistics_give_a_model(method):
    site = simulate(days=40)
    assert error_of(train(resample(site.readings, 3600), site.place, method), site) < 5


def test_an_error_code_for_temperature_is_a_gap():
    def model_with(value):
        temp_c = np.where(np.arange(len(SITE.pv_w)) % 7, SITE.readings.columns["temp_c"], value)
        return train(SITE.with_columns(temp_c=temp_c), SITE.place)

    assert model_with(-127) == model_with(np.nan)


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (SITE.readings[:0], "no readings of net power"),
        (SITE.readings[:200], "needs 16 hours of daylight"),
        (SITE.with_columns(ghi_wm2=SITE.readings.columns["ghi_wm2"] / 1000), "check its unit"),
    ],
)
def test_too_little_data_is_named(history, cause):
    with pytest.raises(NotEnoughDataError, match=cause):
        train(history, SITE.place, "a")


def scaled(model, factor):
    return replace(model, alpha_kwp=tuple(factor * kwp for kwp in model.alpha_kwp))


@pytest.mark.parametrize("factor", [0, 0.5, 2, 1000])
def test_review_keeps_a_good_model_and_replaces_a_bad_one(factor):
    good = train(SITE.readings, SITE.place)
    assert "less well" in review(scaled(good, factor), good, SITE.readings)
    assert review(good, scaled(good, factor), SITE.readings) is None


def test_review_accepts_a_first_model_a_similar_one_and_a_changed_method():
    good = train(SITE.readings, SITE.place)
    assert review(good, None, SITE.readings) is None
    assert review(scaled(good, 1.01), good, SITE.readings) is None
    assert review(replace(scaled(good, 2), method="b"), good, SITE.readings) is None


def test_review_wants_evidence_for_a_large_change():
    good = train(SITE.readings, SITE.place)
    noisy = 50_000 * np.random.default_rng(0).random(len(SITE.pv_w))
    history = SITE.with_columns(net_w=SITE.readings.columns["net_w"] + noisy)
    assert "don't bear that out" in review(scaled(good, 0.3), good, history)
