from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sunsplit.core.planes import candidate_planes
from sunsplit.core.readings import DAY_S
from sunsplit.core.sun import sun_at
from sunsplit.demo.simulation.home import TRUE_DEMAND, TRUE_PV, Home

NOW_S = datetime(2026, 5, 4, 21, 17, tzinfo=UTC).timestamp()


@pytest.mark.parametrize("month", [1, 3, 6, 9, 12])
def test_it_is_a_bright_late_morning_at_any_hour(month):
    midnight_s = datetime(2026, month, 21, tzinfo=UTC).timestamp()
    for now_s in midnight_s + np.arange(0, DAY_S, 1700.0):
        home, now = Home.in_sunshine_at(now_s), np.array([now_s])
        local = datetime.fromtimestamp(now_s, ZoneInfo(home.time_zone))
        assert 10.5 <= local.hour + local.minute / 60 <= 11.5
        assert local.replace(hour=0, minute=0, second=0).timestamp() == home.midnight_s
        assert sun_at(home.place, now).zenith_deg < 50
        assert home.at(now)[TRUE_PV] > 1500
        assert set(home.roof).isdisjoint(candidate_planes(home.place))


def test_a_live_reading_equals_the_history_at_that_instant():
    home = Home.in_sunshine_at(NOW_S)
    time_s = NOW_S - np.arange(0, 3 * DAY_S, 9973.0)
    history = home.at(time_s)
    for row, instant_s in enumerate(time_s):
        for column, value in home.at(np.array([instant_s])).items():
            assert value.item() == pytest.approx(history[column][row], abs=0.5)


def test_two_weeks_look_like_a_home_with_mixed_weather():
    home = Home.in_sunshine_at(NOW_S)
    values = home.at(home.midnight_s + np.arange(-14 * DAY_S, 0, 60.0))
    pv_w, demand_w = values[TRUE_PV].reshape(14, -1), values[TRUE_DEMAND].reshape(14, -1)
    pv_kwh, demand_kwh = pv_w.sum(1) / 60_000, demand_w.sum(1) / 60_000
    assert not pv_w[:, :240].any()
    assert 5 < pv_kwh.max() / home.total_kwp < 8
    assert pv_kwh.min() < 0.6 * pv_kwh.max()
    assert 8 < demand_kwh.min() < demand_kwh.max() < 20
    assert values["net_w"] == pytest.approx((demand_w - pv_w).ravel(), abs=15)
