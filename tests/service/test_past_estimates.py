from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.testing import assert_allclose

from sunsplit.core.estimator import Estimator
from sunsplit.fitting import train
from sunsplit.service.past_estimates import PastEstimates
from tests.support.site import BASEL, START_S, simulate

READINGS = simulate(days=16, step_s=60).readings
MODEL = train(READINGS[:5760], BASEL, "a")
PV_W = Estimator(MODEL).update(READINGS).pv_w
START = datetime.fromtimestamp(START_S, UTC)
DAY = 1440


def test_each_minute_is_estimated_once_and_a_week_at_a_time(monkeypatch):
    # The window must be shorter than the readings, so that minutes leave it.
    monkeypatch.setattr("sunsplit.service.past_estimates.MINUTES", 14 * DAY)
    past, counts, update = PastEstimates(["pv_w"]), [], Estimator.update
    monkeypatch.setattr(
        Estimator, "update", lambda it, rows: counts.append(len(rows)) or update(it, rows)
    )
    first_w = past.update(MODEL, READINGS, START + timedelta(15, seconds=30))["pv_w"]
    assert np.isnan(first_w[: 7 * DAY]).all()
    assert_allclose(first_w[7 * DAY :], PV_W[8 * DAY : 15 * DAY], rtol=1e-6)
    # The last is a clock that was set back.
    for day in (16, 16, 14):
        pv_w = past.update(MODEL, READINGS, START + timedelta(day))["pv_w"]
        assert_allclose(pv_w, PV_W[(day - 14) * DAY : day * DAY], rtol=1e-6)
    assert counts == [7 * DAY, 7 * DAY, 0, 2 * DAY]


def test_minutes_that_are_no_longer_sound_are_forgotten():
    past, now = PastEstimates(["pv_w"]), START + timedelta(16)
    past.update(MODEL, READINGS, now)
    assert np.isfinite(past.update(MODEL, READINGS[-DAY:], now)["pv_w"]).sum() == DAY
