"""A community of simulated members on one hub, at several sizes. Exits 1 on a miss.

live:  a real Home Assistant, in which every member is a site with a reading every 10 s.
night: one trainer learns every member's roof and forecaster.
plan:  after the night, it forecasts for all and coordinates their batteries. Every member has one.

It needs Linux and an idle machine. Every figure is measured at the size that it is printed with.
"""

import argparse
import importlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from . import hub_live, hub_trainer
from .hub_result import Result

PARTS = ("live", "night", "plan")
NEAR_LINEAR = 1.5


def run(options: argparse.Namespace) -> Iterator[Result]:
    """Yield each part's result at each size."""
    # Loading these once would count against the first size.
    for module in ("service.forecasts", "service.community.run", "community.member"):
        importlib.import_module(f"sunsplit.{module}")
    for count in sorted(set(options.members)):
        if "live" in options.parts:
            with TemporaryDirectory() as folder:
                yield hub_live.measure(Path(folder), count, options.seconds)
        if {"night", "plan"} & set(options.parts):
            with TemporaryDirectory() as folder:
                with_plan = "plan" in options.parts
                yield from hub_trainer.measure(Path(folder), count, options.days, with_plan)


def growth(results: list[Result]) -> dict[str, bool]:
    """Compare the CPU time for each member at the largest size with that at the smallest."""
    verdicts = {}
    for part in PARTS:
        if len(sizes := [each for each in results if each.part == part]) > 1:
            small, large = sizes[0], sizes[-1]
            ratio = (large.cpu_s / large.members) / (small.cpu_s / small.members)
            verdicts[
                f"{part}: a member costs {ratio:.2f} times as much among {large.members} as among "
                f"{small.members} (near linear: at most {NEAR_LINEAR})"
            ] = ratio <= NEAR_LINEAR
    return verdicts


def judged(verdicts: dict[str, bool]) -> bool:
    """Print the verdicts, and tell whether all were met."""
    for sentence, met in verdicts.items():
        print("  met   " if met else "  MISSED", sentence, flush=True)
    return all(verdicts.values())


def main() -> int:
    """Run the benchmark and judge it."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--members", type=int, nargs="+", default=[20, 200], help="(20 200)")
    parser.add_argument("--parts", choices=PARTS, nargs="+", default=PARTS, help="(all)")
    parser.add_argument("--seconds", type=int, default=180, help="length of the live part (180)")
    parser.add_argument("--days", type=int, default=45, help="of history to train on (45)")
    options = parser.parse_args()
    # Home Assistant's login lasts half an hour.
    if min(options.members) < 2 or options.days < 7 or not 20 <= options.seconds <= 1200:
        parser.error("give at least 2 members and 7 days, and 20 to 1200 seconds")
    print(f"Simulated members with {options.days} days of history, on {os.cpu_count()} cores")
    results, met = [], []
    for result in run(options):
        results.append(result)
        print(
            f"\n{result.part}, {result.members} members: {result.wall_s:.1f} s wall, "
            f"{result.cpu_s:.1f} s CPU ({result.cpu_s / result.members:.2f} s a member), "
            f"load average {os.getloadavg()[0]:.1f}\n  {result.note}"
        )
        met.append(judged(result.verdicts))
    print("\nCPU time is Home Assistant's with its probes (live), or the trainer's.")
    return 0 if judged(growth(results)) and all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
