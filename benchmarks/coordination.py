"""Coordinated batteries on the 17 homes: the gap to the optimum, the bills, and the time."""

import argparse
import time

import numpy as np
import pandas as pd

from sunsplit.community.coordinator import Coordinator
from sunsplit.community.hierarchy import Group
from sunsplit.community.member import Member
from sunsplit.community.network import Network, Voltage
from sunsplit.community.rounds import coordinate
from sunsplit.control import Battery, Limits, Prices
from sunsplit.core.readings import Floats
from sunsplit.core.settlement import Account, bills, settle
from tests.support.central_plan import central_cost, cost_of

from .battery_cases import SELL_PRICE, STARTS
from .cases import DATA, read_table

_BATTERY = Battery(6400, 5000)
_STORED_PRICE = 0.2
_HOURLY_S = np.full(24, 3600.0)
_JUDGED = "central | ADMM | over | most past a limit"
_HOMES = [f"home{number}" for number in range(1, 18)]


class _Year:
    def __init__(self) -> None:
        table = read_table(DATA / "other" / "community_17_homes.csv.gz")
        self.net_w = np.array([table[f"{h}_demand_w"] - table[f"{h}_pv_w"] for h in _HOMES])
        self.buy = table["buy_cent_kwh"].to_numpy() / 100
        days_s = [pd.Timestamp(day, tz="America/Los_Angeles").timestamp() for day in STARTS]
        self.starts = table.index.searchsorted(days_s)

    def forecast_w(self, hour: int) -> Floats:
        """Return the mean of the last seven days, for each of the next 24 hours."""
        return self.net_w[:, hour - 7 * 24 : hour].reshape(-1, 7, 24).mean(axis=1)


def _town(net_w: Floats, share: float) -> tuple[Group, dict[str, Limits], list[Voltage]]:
    """Make up streets of ten, each with a building of five and a voltage at its end.

    Every limit is `share` of the peak without batteries, each way.
    """
    ids = tuple(map(str, range(len(net_w))))
    streets, voltages = [], []
    for first in range(0, len(ids), 10):
        own = ids[first : first + 10]
        streets.append(Group(f"street {first}", own[5:], (Group(f"building {first}", own[:5]),)))
        drops = np.linspace(0.1, 0.5, len(own))
        drop_v = share * drops @ net_w[first : first + 10] / 1000
        band_v = 230 - drop_v.max(), 230 + max(-drop_v.min(), 1)
        voltages.append(Voltage(f"end {first}", dict(zip(own, drops, strict=True)), 230, *band_v))
    town, limits = Group("town", (), tuple(streets)), {}
    for group in town.all_groups:
        sum_w = share * net_w[list(map(int, group.all_members))].sum(axis=0)
        limits[group.name] = Limits(sum_w.max(), max(-sum_w.min(), 1000))
    return town, limits, voltages


def _judged(plans: list, net_w: Floats, hours: float, prices: Prices, network: Network) -> str:
    """Set the plans beside one linear program for all batteries."""
    batteries = [_BATTERY] * len(plans)
    cost, grid_kw = cost_of(plans, batteries, 20, net_w, hours, prices)
    rows = zip(network.weights, network.lowest_kw, network.highest_kw, strict=True)
    best = central_cost(batteries, 20, net_w, hours, prices, rows if network.is_limited else ())
    over = f"{100 * (cost - best) / abs(best):.2f} %" if best < np.inf else "out of reach"
    past_w = max(1000 * network.excess_kw(grid_kw).max(), 0)
    return f"{best:.3f} | {cost:.3f} | {over} | {past_w:.0f} W"


def optimum(year: _Year) -> None:
    """Compare with one linear program, on the true next day."""
    print(f"day | limits | rounds | {_JUDGED}")
    for day, hour in zip(STARTS, year.starts, strict=True):
        net_w = year.net_w[:, hour : hour + 24]
        prices = Prices(year.buy[hour : hour + 24], SELL_PRICE, stored=_STORED_PRICE)
        town, *limited = _town(net_w, 0.7)
        order = list(map(int, town.all_members))
        for terms in (({}, []), limited):
            members = {str(i): Member(_BATTERY, 20, net_w[i], 3600, prices) for i in order}
            parent = Coordinator(town, _HOURLY_S, prices, *terms)
            outcome = coordinate(parent, members)
            plans = [member.plan(outcome.is_agreed) for member in members.values()]
            judged = _judged(plans, net_w[order], 1, prices, Network.of(town, *terms))
            print(f"{day} | {bool(terms[0])} | {outcome.rounds} | {judged}", *outcome.warnings)


def _followed(year: _Year, start: int, outcomes: list | None) -> tuple[Floats, Floats]:
    """Re-plan each hour of a day. Return the meters, and the worth of what is left stored."""
    percent, meters_w, warm = np.zeros(len(_HOMES)), [], None
    wh_per_percent, kept = _BATTERY.capacity_wh / 100, _BATTERY.efficiency
    for hour in range(start, start + 24):
        prices = Prices(year.buy[hour : hour + 24], SELL_PRICE)
        members = {
            home: Member(_BATTERY, soc, forecast_w, 3600, prices)
            for home, soc, forecast_w in zip(_HOMES, percent, year.forecast_w(hour), strict=True)
        }
        if outcomes is not None:
            parent = Coordinator(Group("all", tuple(_HOMES)), _HOURLY_S, prices, warm_start=warm)
            outcomes.append(coordinate(parent, members))
            warm = outcomes[-1].warm_start and outcomes[-1].warm_start.after(3600)
        plans = [each.plan(bool(outcomes and outcomes[-1].is_agreed)) for each in members.values()]
        bounds_w = np.array([(plan.lowest_w, plan.highest_w) for plan in plans]).T
        room_w = (percent - 100) * wh_per_percent / kept, percent * wh_per_percent * kept
        battery_w = year.net_w[:, hour].clip(*bounds_w).clip(*room_w)
        percent -= np.maximum(battery_w / kept, battery_w * kept) / wh_per_percent
        percent = percent.clip(0, 100)
        meters_w.append(year.net_w[:, hour] - battery_w)
    return np.transpose(meters_w), _STORED_PRICE * percent * wh_per_percent * kept / 1000


def savings(year: _Year) -> None:
    """Settle days in closed loop, planned on forecasts."""
    print("day | alone | sharing | sharing and coordination")
    outcomes, totals = [], dict.fromkeys(_HOMES, Account())
    for day, start in zip(STARTS, year.starts, strict=True):
        alone_w, alone_worth = _followed(year, start, None)
        together_w, worth = _followed(year, start, outcomes)
        terms = 3600, year.buy[start : start + 24], SELL_PRICE
        alone = dict(zip(_HOMES, alone_w, strict=True))
        shared = sum(settle(alone, *terms).values(), Account())
        accounts = settle(dict(zip(_HOMES, together_w, strict=True)), *terms, alone)
        for home, *worths in zip(_HOMES, -alone_worth, -worth, strict=True):
            totals[home] += accounts[home] + Account(*worths)
        costs = np.array([shared.cost_alone, shared.cost_by_rule]) - alone_worth.sum()
        coordinated = sum(accounts.values(), Account()).cost_by_rule - worth.sum()
        print(day, *(f"{cost:.2f}" for cost in (*costs, coordinated)), sep=" | ", flush=True)
    losses = np.array([each.cost_by_rule - each.cost_alone for each in totals.values()])
    print(f"Before the cap, {(losses > 0).sum()} pay more than alone, by up to {losses.max():.2f}")
    print("Saving in cents after it:", sorted(a - b for a, b in bills(totals).values()))
    rounds = np.reshape([each.rounds for each in outcomes], (-1, 24))
    print(f"Rounds: {rounds[:, 0].mean():.0f} cold, {rounds[:, 1:].mean():.0f} warm", end=", ")
    print(f"most {rounds.max()}; {sum(not each.is_agreed for each in outcomes)} fell back")


def scale(year: _Year) -> None:
    """Time a cold start on 96 quarter hours. A further 17 members are the homes a day later."""
    print(f"members | limits | rounds | CPU s | ms a member | {_JUDGED}")
    hour = year.starts[0]
    days_w = np.vstack([year.forecast_w(hour + 24 * day) for day in range(12)]).repeat(4, axis=1)
    prices = Prices(year.buy[hour : hour + 24].repeat(4), SELL_PRICE, stored=_STORED_PRICE)
    for count in (20, 60, 200):
        town, *limited = _town(days_w[:count], 0.7)
        order = list(map(int, town.all_members))
        for terms in (({}, []), limited):
            began = time.process_time()
            members = {str(i): Member(_BATTERY, 20, days_w[i], 900, prices) for i in order}
            outcome = coordinate(Coordinator(town, np.full(96, 900.0), prices, *terms), members)
            plans = [member.plan(outcome.is_agreed) for member in members.values()]
            cpu_s = time.process_time() - began
            print(
                f"{count} | {bool(terms[0])} | {outcome.rounds} | {cpu_s:.1f} | "
                f"{1000 * cpu_s / count:.0f} |",
                _judged(plans, days_w[order], 0.25, prices, Network.of(town, *terms)),
                *outcome.warnings,
                flush=True,
            )


def main() -> None:
    """Run the parts that the arguments name, or all."""
    parts = {part.__name__: part for part in (optimum, savings, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only, year = parser.parse_args().only, _Year()
    for name, part in parts.items():
        if only in (None, name):
            part(year)


if __name__ == "__main__":
    main()
