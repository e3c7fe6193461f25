"""Battery bills in closed loop on real homes. Exits 1 if a target is missed."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.control import Battery, Plan, Prices, plan_battery
from sunsplit.core.readings import Floats

from .battery_cases import HOMES, HOURS, SELL_PRICE, STARTS, Stretch, forecasts_for, stretch_of

BATTERY = Battery(6400, 5000, 90)
START_PERCENT = 0.0
STORED_PRICE = 0.2
MOST_OVER_ORACLE, MOST_OVER_UNIFORM = 1.10, 1.01

Controller = Callable[[int, float], float]
"""From a step and the state of charge to the battery power that is asked for."""


def closed_loop(controller: Controller, net_w: Floats, buy: Floats, step_h: float = 1) -> float:
    """Return the bill, less the worth of the energy that is left."""
    bill, stored_wh = 0.0, BATTERY.capacity_wh * START_PERCENT / 100
    efficiency, capacity_wh = BATTERY.efficiency, BATTERY.capacity_wh
    for step, home_w in enumerate(net_w):
        battery_w = np.clip(
            controller(step, float(np.clip(100 * stored_wh / capacity_wh, 0, 100))),
            -min(BATTERY.most_charge_w, (capacity_wh - stored_wh) / efficiency / step_h),
            min(BATTERY.power_w, stored_wh * efficiency / step_h),
        )
        stored_wh -= step_h * max(battery_w / efficiency, battery_w * efficiency)
        grid_kwh = (home_w - battery_w) * step_h / 1000
        bill += grid_kwh * (buy[step] if grid_kwh > 0 else SELL_PRICE)
    return bill - STORED_PRICE * efficiency * stored_wh / 1000


def controllers(stretch: Stretch, forecasts: list[tuple[Floats, Floats]]) -> dict[str, Controller]:
    """Return the controllers. Only the inverter's rule and the oracle see the hour's net power."""
    net_w, buy = stretch.net_w, stretch.buy_price
    prices = Prices(buy[:HOURS], SELL_PRICE, stored=STORED_PRICE)
    oracle = plan_battery(BATTERY, START_PERCENT, net_w[:HOURS], 3600, prices, growing=False)

    def plan(hour: int, percent: float, *, tree: bool = False, growing: bool = True) -> Plan:
        # The first step lasts until the next re-plan, and the others a quarter of an hour.
        ahead_w = forecasts[hour][tree]
        ahead_w = np.concatenate([ahead_w[..., :4].mean(-1, keepdims=True), ahead_w[..., 4:]], -1)
        prices = Prices(np.repeat(buy[hour : hour + 24], 4)[3:], SELL_PRICE)
        step_s = np.append(3600, np.full(92, 900.0))
        return plan_battery(BATTERY, percent, ahead_w, step_s, prices, growing=growing)

    def following(**options: bool) -> Controller:
        def power_w(hour: int, percent: float) -> float:
            made = plan(hour, percent, **options)
            return np.clip(net_w[hour], made.lowest_w, made.highest_w)

        return power_w

    def holding_grid(hour: int, percent: float) -> float:
        return plan(hour, percent).battery_w[0] + net_w[hour] - forecasts[hour][0][:4].mean()

    return {
        "idle": lambda *_: 0.0,
        "surplus": lambda hour, _: net_w[hour],
        "oracle": lambda hour, _: oracle.battery_w[hour],
        "deterministic": following(),
        "tree": following(tree=True),
        "uniform": following(growing=False),
        "set point": lambda hour, percent: plan(hour, percent).battery_w[0],
        "held grid": holding_grid,
    }


def main() -> int:
    """Print each home's bills, and whether their sums meet the targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("homes", nargs="*", default=HOMES, help="home1 to home17")
    parser.add_argument("--rules", action="store_true", help="try other ways to follow a plan")
    parser.add_argument("--cache", type=Path, help="a folder of your own for the forecasts")
    args = parser.parse_args()
    rows = {}
    for home in args.homes:
        for day in STARTS:
            stretch = stretch_of(home, day)
            rows[home, day] = {
                name: closed_loop(each, stretch.net_w[:HOURS], stretch.buy_price)
                for name, each in controllers(stretch, forecasts_for(home, day, args.cache)).items()
                if args.rules or name not in ("set point", "held grid")
            }
            print(home, day, *(f"{bill:.2f}" for bill in rows[home, day].values()), flush=True)
    bills = pd.DataFrame(rows).T.groupby(level=0).sum()
    bills.loc["all"] = total = bills.sum()
    bills.loc["to oracle"] = total / total["oracle"]
    print(bills.round(3).to_string())
    targets = {
        f"{name}: within 10 % of the oracle, below charge-on-surplus": (
            total[name] <= MOST_OVER_ORACLE * total["oracle"] and total[name] < total["surplus"]
        )
        for name in ("deterministic", "tree")
    }
    growth = total["deterministic"] / total["uniform"]
    targets[f"growing steps cost {growth - 1:+.2%}, under 1 %"] = growth < MOST_OVER_UNIFORM
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'missed'}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
