"""Give each row of PV power its 95 % bounds, made from older rows alone."""

import argparse
import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..core.nowcast.setup import LONGEST_HORIZON_S, SHORTEST_HORIZON_S
from ..core.quantities import POWER
from ..errors import NotEnoughDataError, SunsplitError
from ..tables.conventions import Conventions
from .arguments import add_file_arguments, add_output_argument, conventions_from, positive_number


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    parser.add_argument("input", type=Path, metavar="INPUT", help="time,pv_w")
    parser.add_argument(
        "--horizon-s",
        type=_horizon_s,
        required=True,
        metavar="H",
        help="a row's bounds use only rows at least so many seconds older",
    )
    parser.add_argument(
        "--train-until",
        metavar="TIME",
        help="learn no clusters from this time on (default: keep learning)",
    )
    add_output_argument(parser, "write time,low_w,high_w")
    add_file_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Write a row for each row of the input, and print how well the bounds held."""
    from ..nowcasting.recorded import recorded_bounds
    from ..tables.reading import read_table
    from ..tables.writing import whole_file, write_series

    conventions = conventions_from(args)
    until_s = math.inf if args.train_until is None else _time_s(args.train_until, conventions)
    with whole_file(args.output, args.input) as file:
        pv = read_table(args.input, conventions, ["pv_w"])["pv_w"]
        time_s, pv_w = pv.index.to_numpy(dtype=float), pv.to_numpy(dtype=float)
        try:
            low_w, high_w = recorded_bounds(time_s, pv_w, args.horizon_s, until_s)
        except NotEnoughDataError as error:
            raise SunsplitError(f"--train-until {args.train_until} is too early. {error}") from None
        if np.isnan(low_w).all():
            raise SunsplitError(
                f"{args.input} has no usable pv_w that is {args.horizon_s:g} s older than a row"
            )
        # Rounding must not narrow the bounds.
        low_w, high_w = np.floor(10 * low_w) / 10, np.ceil(10 * high_w) / 10
        write_series(file, time_s, {"low_w": low_w, "high_w": high_w})
    judged = (pv_w > 0) & (pv_w <= POWER.highest) & np.isfinite(low_w)
    if math.isfinite(until_s):
        judged &= time_s >= until_s
    if judged.any():
        held = (low_w <= pv_w) & (pv_w <= high_w)
        print(
            f"Within the bounds  {100 * held[judged].mean():.1f} % of {judged.sum()} rows with PV"
        )
        print(f"Mean width         {(high_w - low_w)[judged].mean():.0f} W")


def _horizon_s(text: str) -> float:
    if not SHORTEST_HORIZON_S <= (horizon_s := positive_number(text)) <= LONGEST_HORIZON_S:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not from {SHORTEST_HORIZON_S} to {LONGEST_HORIZON_S} seconds"
        )
    return horizon_s


def _time_s(text: str, conventions: Conventions) -> float:
    """Read a time as the file's own are read, but in UTC if nothing names a zone."""
    import pandas as pd

    from ..tables.numbers import CellError
    from ..tables.times import parse_times

    conventions = replace(conventions, time_zone=conventions.time_zone or "UTC")
    try:
        return float(parse_times(pd.Series([text.strip()], name="--train-until"), conventions)[0])
    except CellError as error:
        raise SunsplitError(str(error).removeprefix("line 0: ")) from None
