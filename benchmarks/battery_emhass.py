"""A day of re-plans beside EMHASS. Exits 1 if a target is missed."""

import argparse
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from sunsplit.control import Prices, plan_battery

from .battery import BATTERY, closed_loop
from .battery_cases import HOMES, SELL_PRICE, STARTS, stretch_of

LEAST_SPEED_UP, MOST_BILL = 3, 1.01
_STEPS = 96


def main() -> int:
    """Give both the true next 24 hours every quarter of an hour, and compare time and bill."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=Path, help="the Python of an environment with emhass")
    stretch = stretch_of(HOMES[0], STARTS[0])
    net_w, buy = np.repeat(stretch.net_w, 4), np.repeat(stretch.buy_price, 4)
    seconds: dict[str, list[float]] = {"sunsplit": [], "emhass": []}
    command = [parser.parse_args().python, "-I", Path(__file__).with_name("battery_emhass_peer.py")]

    def ours(step: int, percent: float) -> float:
        ahead, began = slice(step, step + _STEPS), time.process_time()
        plan = plan_battery(BATTERY, percent, net_w[ahead], 900, Prices(buy[ahead], SELL_PRICE))
        seconds["sunsplit"].append(time.process_time() - began)
        return plan.battery_w[0]

    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as peer:

        def ask(**question: object) -> object:
            print(json.dumps(question), file=peer.stdin, flush=True)
            return json.loads(peer.stdout.readline() or sys.exit("EMHASS did not answer"))

        def theirs(step: int, percent: float) -> float:
            ahead = slice(step, step + _STEPS)
            battery_w, took_s = ask(
                net_w=list(net_w[ahead]), buy=list(buy[ahead]), sell=SELL_PRICE, soc=percent / 100
            )
            seconds["emhass"].append(took_s)
            return battery_w

        print("EMHASS", ask(**vars(BATTERY), efficiency=BATTERY.efficiency))
        bills = [closed_loop(each, net_w[:_STEPS], buy, 0.25) for each in (ours, theirs)]
    medians = [np.median(each) for each in seconds.values()]
    for name, median_s, bill in zip(seconds, medians, bills, strict=True):
        print(f"{name:9} {1000 * median_s:6.1f} ms of CPU a re-plan, bill {bill:.3f}")
    speed_up = medians[1] / medians[0]
    met = speed_up >= LEAST_SPEED_UP and bills[0] <= MOST_BILL * bills[1]
    print(f"{speed_up:.1f} times as fast, bill {bills[0] / bills[1] - 1:+.2%}:", end=" ")
    print("met" if met else "missed")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
