from datetime import date

import numpy as np
import pytest

from sunsplit.fitting import review, train
from sunsplit.replay import replay
from tests.support.homes import DAY_ROWS, site_of, trained, with_columns

CHANGE_DAY, CHANGE_DATE = 18, date(2026, 4, 19)
DAY = np.arange(28 * DAY_ROWS) // DAY_ROWS


def changed(ratio, days=28, seed=0):
    site = site_of("plain", seed)
    since = DAY - CHANGE_DAY
    return site.with_truth(site.pv_w * np.where((since >= 0) & (since < days), ratio, 1))


@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.parametrize("ratio", [0.5, 1.6])
def test_a_change_is_noticed_after_three_sunny_days_and_followed(ratio, seed):
    after = trained(changed(ratio, seed=seed))
    change = after.model.fusion.yield_change
    assert change.time.date() == CHANGE_DATE
    assert change.ratio == pytest.approx(ratio, rel=0.15)
    assert f"Since 2026-04-19 the yield is {change.ratio:.0%}" in after.model.reason
    assert after.energy_ratio == pytest.approx(1, abs=0.12)
    history = after.site.readings
    before = train(history[DAY < CHANGE_DAY], after.site.place)
    assert review(after.model, before, history[DAY < CHANGE_DAY + 3]) is None


def test_a_plant_that_stops_is_noticed():
    after = trained(changed(0))
    assert after.model.fusion.yield_change.ratio <= 0.1
    assert after.estimates.pv_w.sum() < 0.1 * site_of("plain").pv_w[DAY >= 21].sum()


def test_a_live_estimate_follows_the_change():
    site, kept = changed(0.5), (DAY >= 8) & (DAY < 24)
    result = replay(site.readings[kept], site.place, "auto", "UTC", 1)
    noticed = [model.trained_at.date() for model in result.models if model.fusion.yield_change]
    assert noticed == [date(2026, 4, day) for day in (22, 23, 24)]
    late = DAY[kept] >= CHANGE_DAY + 3
    assert result.estimates.pv_w[late].sum() == pytest.approx(site.pv_w[kept][late].sum(), rel=0.12)


@pytest.mark.parametrize("seed", range(4))
def test_weather_alone_is_no_change(seed):
    site = site_of("plain", seed)
    for days in (8, 14, 28):
        assert train(site.readings[: days * DAY_ROWS], site.place).fusion.yield_change is None


def test_a_day_of_snow_is_no_change():
    assert trained(changed(0.1, days=1)).model.fusion.yield_change is None


def test_a_new_constant_load_is_no_change():
    site = site_of("plain")
    net_w = site.readings.columns["net_w"] + 600 * (DAY >= 14)
    assert trained(with_columns(site, net_w=net_w)).model.fusion.yield_change is None
