"""Estimate PV and demand for each row of a file of readings."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from ..core.model import AUTO, METHODS
from ..core.quantities import GHI, SUNLIGHT_COLUMNS
from ..core.readings import Floats, Readings
from ..errors import SunsplitError
from .arguments import add_site_arguments, place_from, positive_integer
from .progress import progress_bar

if TYPE_CHECKING:
    from ..replay import Replay


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    add_site_arguments(parser)
    parser.add_argument(
        "--method", type=str.lower, choices=METHODS, default=AUTO, help="default: auto"
    )
    parser.add_argument(
        "--live", action="store_true", help="use only each row and earlier ones, as the sensors do"
    )
    parser.add_argument(
        "--retrain-days",
        type=positive_integer,
        metavar="N",
        help="with --live, the days between trainings (default: 1)",
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv")


def run(args: argparse.Namespace) -> None:
    """Write the estimates and print a summary."""
    from ..replay import replay
    from ..tables.reading import read_readings
    from ..tables.writing import whole_file, write_series
    from .summary import summarise

    if args.retrain_days and not args.live:
        raise SunsplitError("--retrain-days needs --live")
    place = place_from(args)
    retrain_days = (args.retrain_days or 1) if args.live else None
    with whole_file(args.output, args.input) as output:
        readings = read_readings(args.input, args.time_zone)
        with progress_bar("rows", len(readings)) as bar:
            result = replay(
                readings, place, args.method, args.time_zone or "UTC", retrain_days, bar.update
            )
        write_series(output, readings.time_s, _columns(readings, result))
    print(summarise(readings, result))


def _columns(readings: Readings, result: "Replay") -> dict[str, Floats]:
    names = ["pv_w", "demand_w"]
    if result.models[-1].fusion:
        names += ["pv_low_w", "pv_high_w"]
    if any(column in readings.columns for column in SUNLIGHT_COLUMNS if column != GHI):
        names += ["ghi_wm2"]
    return {name: getattr(result.estimates, name) for name in names}
