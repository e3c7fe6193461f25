"""Arguments that several subcommands share."""

import argparse
import math
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ..core.place import Place
from ..core.readings import Readings
from ..errors import SunsplitError


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the file of readings, and where it was measured."""
    parser.add_argument("input", type=Path, metavar="INPUT", help="CSV file of readings")
    parser.add_argument("--latitude", type=float, required=True, help="degrees north")
    parser.add_argument("--longitude", type=float, required=True, help="degrees east")
    parser.add_argument(
        "--time-zone",
        type=_time_zone,
        metavar="ZONE",
        help="such as Europe/Zurich: the site's clock, and that of times without a UTC offset",
    )


def place_from(args: argparse.Namespace) -> Place:
    """Return the place that the arguments name."""
    try:
        return Place(args.latitude, args.longitude)
    except ValueError as error:
        raise SunsplitError(str(error)) from None


def readings_from(args: argparse.Namespace) -> Readings:
    """Read the input that the arguments name."""
    from ..tables.reading import read_readings

    return read_readings(args.input, args.time_zone)


def positive_number(text: str) -> float:
    """Read a finite number above zero."""
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number above zero")


def positive_integer(text: str) -> int:
    """Read a whole number above zero."""
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above zero")
    return int(text)


def _time_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a zone such as Europe/Zurich") from None
    return name
