"""Plan a battery for the lowest bill, from a file of net power and prices."""

import argparse
import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from ..core.readings import Floats
from ..errors import SunsplitError
from ..tables.spacing import durations_s
from .arguments import add_file_arguments, add_output_argument, conventions_from, positive_number

_COLUMNS = ("net_w", "buy_price", "sell_price")
_MOST_ROWS = 40_000
_MOST_NET_W = 1e9
_TIME_LIMIT_S = 30.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    parser.add_argument(
        "input", type=Path, metavar="INPUT", help="time,net_w,buy_price,sell_price; prices per kWh"
    )
    for flag, kind, name, text in (
        ("--capacity-kwh", positive_number, "C", "the energy from empty to full"),
        ("--power-kw", positive_number, "P", "the most power, charging or discharging"),
        ("--soc-percent", float, "S", "the state of charge at the start of the first row"),
    ):
        parser.add_argument(flag, type=kind, required=True, metavar=name, help=text)
    parser.add_argument(
        "--round-trip-percent",
        type=positive_number,
        default=90.0,
        metavar="E",
        help="how much of the energy charged comes back (default: 90)",
    )
    add_output_argument(
        parser, "write battery_w, positive on discharge, and soc_percent at the end of each row"
    )
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Write a row for each row of the input, and print the saving."""
    from ..control import Battery, Prices, plan_battery
    from ..tables.writing import whole_file, write_series

    battery = Battery(1000 * args.capacity_kwh, 1000 * args.power_kw, args.round_trip_percent)
    with whole_file(args.output, args.input) as file:
        time_s, step_s, (net_w, buy, sell) = _rows(args)
        plan = plan_battery(
            battery,
            args.soc_percent,
            net_w,
            step_s,
            Prices(buy, sell, stored=0.0),
            growing=False,
            time_limit_s=_TIME_LIMIT_S,
        )
        columns = {"battery_w": plan.battery_w, "soc_percent": plan.soc_percent}
        # Enough decimals for a minute's change in charge to match its power.
        write_series(file, time_s, columns, soc_percent=3)
    for warning in plan.warnings:
        print(f"sunsplit: {warning}", file=sys.stderr)
    print(f"Saving against an idle battery  {round(plan.saving, 2) + 0.0:.2f}")
    print(f"State of charge at the end      {plan.soc_percent[-1]:.0f} %")


def _rows(args: argparse.Namespace) -> tuple[Floats, Floats, Floats]:
    """Return each row's start and length, and the columns."""
    from ..tables.reading import read_table

    table = read_table(args.input, conventions_from(args), _COLUMNS)
    time_s, columns = table.index.to_numpy(dtype=float), table.to_numpy().T
    if len(time_s) > _MOST_ROWS:
        raise SunsplitError(f"{args.input} has {len(time_s)} rows; a plan takes {_MOST_ROWS}")
    for name, values in zip(_COLUMNS, columns, strict=True):
        if (unusable := ~(np.abs(values) < _MOST_NET_W)).any():
            when = _shown(time_s[unusable][0])
            raise SunsplitError(f"{args.input}: {name} has no usable value at {when}")
    step_s = durations_s(time_s)
    is_gap = step_s[:-1] < np.diff(time_s)
    if is_gap.any():
        before, after = (_shown(each) for each in time_s[is_gap.argmax() :][:2])
        raise SunsplitError(f"{args.input}: rows are missing between {before} and {after}")
    return time_s, step_s, columns


def _shown(time_s: float) -> str:
    return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M} UTC"
