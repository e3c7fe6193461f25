import json
from dataclasses import asdict, replace
from types import SimpleNamespace

import numpy as np
import pytest

from custom_components.sunsplit.site.totals import Flows, Totals
from sunsplit.core.quantities import BATTERY, NET
from sunsplit.core.readings import Readings
from sunsplit.demo.shares import store_today
from sunsplit.demo.simulation.home import Home


def test_the_stored_day_is_what_the_integration_would_have_counted(tmp_path):
    home = Home.in_sunshine_at(1_767_225_600)
    pv_w, net_w, battery_w = np.random.default_rng(0).uniform(-3000, 3000, (3, 50))
    pv_w, time_s = abs(pv_w), home.midnight_s + 60.0 * np.arange(-10, 40)
    demand_w = pv_w + net_w + battery_w
    readings = Readings(time_s, np.full(50, 60.0), {NET: net_w, BATTERY: battery_w})
    store_today(tmp_path / "totals", home, readings, SimpleNamespace(pv_w=pv_w, demand_w=demand_w))

    counted = Totals(day="2026-01-01")
    for flows in np.column_stack([pv_w, demand_w, net_w, battery_w])[10:]:
        counted = counted.plus(Flows(*flows), 60)
    stored = Totals.from_stored(json.loads((tmp_path / "totals").read_text())["data"])
    assert asdict(stored) == pytest.approx(asdict(replace(counted, pv_wh=0, demand_wh=0)))
