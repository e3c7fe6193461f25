"""Histories from which `auto` must learn something sane, or say why it cannot."""

import numpy as np
import pytest

from sunsplit.core.estimator import Estimator
from sunsplit.core.model import Model
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S
from sunsplit.errors import NotEnoughDataError
from sunsplit.fitting import review, train
from sunsplit.fitting.samples import resample
from tests.support.homes import DAY_ROWS, STEP_S, VARIATIONS, home, site_of, trained, with_columns
from tests.support.hostile import spoiled, unevenly_timed
from tests.support.site import START_S, simulate

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

SITE = site_of("plain")
NET_W, GHI_WM2 = SITE.readings.columns["net_w"], SITE.readings.columns["ghi_wm2"]


def far_north(latitude, days_from_april):
    start_s = START_S + days_from_april * DAY_S
    return simulate(14, STEP_S, Place(latitude, 15), start_s=start_s)


@pytest.mark.parametrize("variation", ["plain", "meter only"])
def test_a_home_without_pv_gets_next_to_none(variation):
    bare = trained(site_of(variation).with_truth(0 * SITE.pv_w))
    assert bare.model.total_kwp < 0.3
    assert bare.estimates.pv_w.sum() < 0.06 * bare.estimates.demand_w.sum()


def test_a_plant_without_demand_is_its_meter():
    assert trained(with_columns(SITE, net_w=-SITE.pv_w)).error() < 1


@pytest.mark.parametrize("latitude", [78, 90])
def test_the_midnight_sun_gives_pv_at_midnight(latitude):
    site = far_north(latitude, 75)
    pv_w = Estimator(train(site.readings, site.place)).update(site.readings).pv_w
    assert (pv_w > 0).all()
    assert site.nrmse(pv_w) < 6


@pytest.mark.parametrize("latitude", [63, 66, 78])
def test_the_polar_winter_teaches_nothing(latitude):
    site = far_north(latitude, 255)
    with pytest.raises(NotEnoughDataError, match="sun that rises more than 5°"):
        train(site.readings, site.place)


def test_the_polar_night_has_no_pv():
    site = far_north(78, 255)
    result = Estimator(home("plain").with_model(place=site.place).model).update(site.readings)
    assert not result.pv_high_w.any()
    assert result.demand_w == pytest.approx(site.demand_w)


@pytest.mark.parametrize(
    ("history", "cause"),
    [
        (SITE.with_columns(net_w=0 * NET_W), "stayed at 0 W"),
        (SITE.with_columns(net_w=0 * NET_W + 300), "stayed at 300 W"),
        (SITE.with_columns(net_w=np.nan * NET_W), "no readings of net power"),
        (SITE.readings[:1], "needs 16 hours of daylight"),
        (SITE.readings[:DAY_ROWS], "needs 16 hours of daylight"),
        (resample(SITE.readings, DAY_S), "at most 3 hours apart, and has them every 24"),
    ],
)
def test_a_useless_history_is_named(history, cause):
    with pytest.raises(NotEnoughDataError, match=cause):
        train(history, SITE.place)


@pytest.mark.parametrize("value_w", [-9e6, -65535, 65535, 9e6])
def test_hours_of_a_meters_error_code_are_a_gap(value_w):
    def model_with(value):
        net_w = NET_W.copy()
        net_w[20 * DAY_ROWS + 60 :][:30] = value
        return trained(with_columns(SITE, net_w=net_w)).model

    assert model_with(value_w).alpha_kwp == model_with(np.nan).alpha_kwp


@pytest.mark.parametrize("value", [0, 400, np.nan])
def test_a_stuck_sensor_is_no_sensor(value):
    stuck = trained(with_columns(SITE, ghi_wm2=0 * GHI_WM2 + value))
    assert stuck.model.alpha_kwp == trained(with_columns(SITE, ghi_wm2=None)).model.alpha_kwp


@pytest.mark.parametrize("factor", [0.1, 0.01])
def test_a_sensor_in_the_wrong_unit_is_rescaled(factor):
    dim = trained(with_columns(SITE, ghi_wm2=factor * GHI_WM2))
    assert dim.model.sunlight.pyranometer.scale == pytest.approx(1 / factor, rel=0.08)
    assert dim.error() < 3


def test_an_impossible_roof_is_refused():
    # Four days are too few to calibrate a sensor.
    history = SITE.with_columns(net_w=1000 * NET_W, ghi_wm2=GHI_WM2 / 100)[: 4 * DAY_ROWS]
    with pytest.raises(NotEnoughDataError, match="no possible roof"):
        train(history, SITE.place)


@pytest.mark.parametrize("variation", VARIATIONS)
def test_a_hostile_history_gives_a_readable_model_or_a_reason(variation):
    current, site, models = home(variation).model, site_of(variation), 0
    first_seed = 100 * list(VARIATIONS).index(variation)
    for seed in range(first_seed, first_seed + 4):
        history = spoiled(site.readings[: 6 * DAY_ROWS], seed)
        if seed == first_seed:
            history = unevenly_timed(history, seed)
        try:
            model = train(history, site.place)
        except NotEnoughDataError:
            continue
        models += 1
        assert Model.from_json(model.to_json()) == model
        assert (review(model, current, history) or ".").endswith(".")
    assert models
