"""Share a community's bill between its members, from a file of their net power."""

import argparse
import math
import sys
from pathlib import Path

import numpy as np

from ..core.quantities import POWER, WH_PER_COUNTER_UNIT
from ..core.readings import Floats
from ..core.settlement import bills, settle, uncovered_cost
from ..core.statement import bills_csv, money
from ..errors import SunsplitError
from ..tables.spacing import durations_s
from .arguments import add_file_arguments, add_output_argument, conventions_from

_MOST_PRICE = 1e9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    parser.add_argument(
        "input",
        type=Path,
        metavar="INPUT",
        help="time, and a column for each member: its net power in W, positive on import",
    )
    for flag, name, text in (
        ("--buy-price", "B", "what a kWh from the grid costs"),
        ("--sell-price", "S", "what a kWh into the grid earns"),
    ):
        parser.add_argument(flag, type=_price, required=True, metavar=name, help=text)
    add_output_argument(parser, "write member,cost_alone,cost_together")
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Write a row for each member, and print the totals."""
    from ..tables.reading import read_table
    from ..tables.writing import whole_file

    with whole_file(args.output, args.input) as file:
        table = read_table(args.input, conventions_from(args))
        net_w = {name: _watts(args.input, name, table[name].to_numpy()) for name in table.columns}
        if not any(np.isfinite(values).any() for values in net_w.values()):
            raise SunsplitError(f"{args.input} has no member's net power")
        time_s = table.index.to_numpy(dtype=float)
        duration_s = durations_s(time_s)
        accounts = settle(net_w, duration_s, args.buy_price, args.sell_price)
        file.write(bills_csv(accounts))
    if (skipped_s := time_s[-1] - time_s[0] - duration_s[:-1].sum()) > 1:
        _warn(f"The file has no rows for {skipped_s / 3600:.3g} h, which are in no bill.")
    for name, account in accounts.items():
        if account.missing_s:
            _warn(
                f"{name} has no reading for {account.missing_s / 3600:.4g} h. That time is not in "
                "its bill, and must be settled alone."
            )
    if uncovered_cents := round(100 * uncovered_cost(accounts)):
        _warn(
            "Selling pays more than buying, so each member pays as alone. "
            f"One common meter would cost {money(uncovered_cents)} more."
        )
    alone, together = map(sum, zip(*bills(accounts).values(), strict=True))
    print(f"Cost alone     {money(alone)}")
    print(f"Cost together  {money(together)}")
    print(f"Shared energy  {sum(each.given_wh for each in accounts.values()) / 1000:.1f} kWh")


def _watts(path: Path, name: str, values: Floats) -> Floats:
    """Heed a unit in the name, and make impossible values gaps."""
    from ..tables.headers import normalise_name, split_unit

    unit = split_unit(name)[1]
    if unit in WH_PER_COUNTER_UNIT or normalise_name(name) in ("buy_price", "sell_price"):
        raise SunsplitError(f"{path}: each column must be a member's power in W, and {name} is not")
    if unit == "kW":
        _warn(f"{name} is read as kW.")
        values = 1000 * values
    return np.where(np.abs(values) <= POWER.highest, values, np.nan)


def _price(text: str) -> float:
    try:
        price = float(text)
    except ValueError:
        price = math.nan
    if not abs(price) < _MOST_PRICE:
        raise argparse.ArgumentTypeError(f"{text!r} is not a price per kWh, such as 0.25")
    return price


def _warn(text: str) -> None:
    print(f"sunsplit: {text}", file=sys.stderr)
