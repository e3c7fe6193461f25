from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.core.quantities import BATTERY, GHI, NET
from sunsplit.demo.simulation.home import TRUE_DEMAND, TRUE_PV, Home
from sunsplit.demo.street import check
from sunsplit.demo.street.history import settle_month
from sunsplit.demo.street.homes import COURTYARD_MEMBERS, NEIGHBOURS, STREET, entity_id

NOW_S = datetime(2026, 5, 4, 9, tzinfo=UTC).timestamp()
ORIGIN = Home.in_sunshine_at(NOW_S)
CORNER, FLATS, RED, _, END = NEIGHBOURS
RED_BATTERY = RED.devices.measurements[BATTERY].entity_id


def test_neighbours_have_related_clouds_and_their_own_habits():
    time_s = NOW_S - np.arange(0, 5 * 86_400, 120.0)
    west, flats, east = (each.home(ORIGIN).at(time_s) for each in (CORNER, FLATS, END))
    assert np.corrcoef(west[GHI], east[GHI])[0, 1] > 0.95
    assert np.abs(west[GHI] - east[GHI]).max() > 100
    assert np.corrcoef(west[TRUE_DEMAND], east[TRUE_DEMAND])[0, 1] < 0.6
    assert not flats[TRUE_PV].any()


def test_no_home_publishes_the_truth():
    published = {column for each in NEIGHBOURS for column in each.devices.measurements}
    assert published == {NET, GHI, BATTERY, "soc_percent"}


def test_the_past_is_settled_from_the_first_of_the_month_at_the_tariff():
    time_s = ORIGIN.midnight_s + np.arange(-6 * 86_400, 7 * 60, 60.0)
    accounts = settle_month(ORIGIN, time_s, {"user": np.full_like(time_s, 1000)})
    assert accounts["user"].import_wh == pytest.approx(3 * 24_000)
    assert accounts["user"].cost_alone == pytest.approx(3 * (7 * 0.20 + 4 * 0.42 + 13 * 0.30))


def sample(time_s, factors):
    truth = {it: it.home(ORIGIN).at(time_s - np.arange(6.0, 16)) for it in NEIGHBOURS}
    net_w = {it.name: truth[it][NET].mean() + 500 * it.has_battery for it in NEIGHBOURS}
    values = {
        check.PV: sum(each[TRUE_PV].mean() for each in truth.values()),
        check.DEMAND: sum(each[TRUE_DEMAND].mean() for each in truth.values()),
        check.NET_POWER: sum(net_w.values()),
        check.GROUP: sum(net_w[name] for name in COURTYARD_MEMBERS),
        check.SHARED: sum(max(each, 0) for each in net_w.values()),
        entity_id(STREET, "Saving"): 5,
        entity_id(STREET, "Silent members"): factors.get("silent", 0),
    }
    for each in NEIGHBOURS:
        values[entity_id(STREET, f"{each.name} saving")] = 1
        values[entity_id(each.name, "Fitted capacity")] = each.home(ORIGIN).total_kwp
        if each.has_battery:
            values[entity_id(each.name, "Advised battery power")] = -500
            values[each.devices.measurements[BATTERY].entity_id] = -500
    bounds = {"lowest_w": -500, "highest_w": -500}
    states = {
        key: {"state": value * factors.get(key, 1), "attributes": bounds}
        for key, value in values.items()
    }
    return check.Sample(time_s, states)


@pytest.mark.parametrize(
    ("factors", "lines"),
    [
        ({}, []),
        ({check.PV: 0.8, check.SHARED: 0}, ["PV", "Shared"]),
        ({check.DEMAND: 2, check.GROUP: 0.5}, ["Demand", "Group"]),
        ({check.NET_POWER: -1, "sensor.bungalow_fitted_capacity": 1.3}, ["Net", "Bungalow"]),
        ({RED_BATTERY: 0.5}, ["Red house"]),
        ({"sensor.elm_street_flats_saving": 1.01, "silent": 1}, ["Savings", "Silent"]),
    ],
)
def test_the_check_names_each_wrong_sensor(factors, lines, capsys):
    samples = [sample(NOW_S, factors)]
    assert check.judge(ORIGIN, samples) is (not lines)
    printed = capsys.readouterr().out.splitlines()
    assert [each[:12].strip() for each in printed if not each.endswith(": ok")] == lines
