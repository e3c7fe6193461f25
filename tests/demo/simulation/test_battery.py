import numpy as np
import pytest

from sunsplit.core.quantities import NET
from sunsplit.demo.simulation.battery import CAPACITY_WH, POWER_W, ROUND_TRIP, Battery
from sunsplit.demo.simulation.home import Home


def test_a_full_cycle_keeps_to_the_limits_and_loses_the_round_trip():
    battery = Battery(0)
    charged_w = [battery.run(-9000, 3600) for _ in range(6)]
    assert (min(charged_w), battery.soc_percent) == (-POWER_W, pytest.approx(100))
    discharged_w = [battery.run(9000, 3600) for _ in range(6)]
    assert (max(discharged_w), battery.soc_percent) == (POWER_W, pytest.approx(0))
    assert sum(discharged_w) == pytest.approx(-ROUND_TRIP * sum(charged_w))
    assert sum(discharged_w) < CAPACITY_WH < -sum(charged_w)


@pytest.mark.parametrize("day", [0, 91, 182, 273])
def test_the_demo_starts_with_room_in_the_battery_and_a_surplus_to_fill_it(day):
    home = Home.in_sunshine_at(1_767_225_600 + 86_400 * day)
    clock_s = np.arange(-2 * 86_400, 11.6 * 3600, 60.0)
    net_w, battery = home.at(home.midnight_s + clock_s)[NET], Battery()
    battery.run_on_a_timer(clock_s, net_w, 60)
    assert 20 < battery.soc_percent < 80
    assert net_w[clock_s >= 10.5 * 3600].max() < -300
