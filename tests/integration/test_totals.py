import pytest

from custom_components.sunsplit.site.totals import Flows, Totals


def after(*hours):
    """Add an hour for each (pv, net, battery)."""
    totals = Totals()
    for pv_w, net_w, battery_w in hours:
        totals = totals.plus(Flows(pv_w, pv_w + net_w + battery_w, net_w, battery_w), 3600)
    return totals


@pytest.mark.parametrize(
    ("hours", "consumption", "sufficiency"),
    [
        pytest.param([(4000, -3000, 0), (0, 1000, 0)], 25, 50, id="no battery"),
        pytest.param([(4000, -1000, -2000), (0, 0, 1000)], 75, 100, id="stored PV is used"),
        pytest.param([(0, 2000, -1000), (1000, 0, 1000)], 100, 100 / 3, id="stored grid is bought"),
        pytest.param([(1000, -2000, 2000)], 100, 100, id="the battery exports"),
        pytest.param([(0, 3000, -2500)], None, 0, id="more bought than used"),
        pytest.param([(1000, -1500, 0)], 0, None, id="more export than PV"),
    ],
)
def test_the_shares(hours, consumption, sufficiency):
    totals = after(*hours)
    assert totals.self_consumption_percent == pytest.approx(consumption)
    assert totals.self_sufficiency_percent == pytest.approx(sufficiency)


def test_pv_without_a_meter_counts_as_energy_but_in_no_share():
    totals = after((4000, -3000, 0)).plus(Flows(4000, None, 0, 0), 3600)
    assert (totals.pv_wh, totals.demand_wh, totals.self_consumption_percent) == (8000, 1000, 25)
