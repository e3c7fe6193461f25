"""Arguments that several subcommands share."""

import argparse
import math
import os
import re
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ..core.place import Place
from ..core.quantities import REFERENCES
from ..core.readings import Readings
from ..errors import SunsplitError
from ..tables.choices import FLAGS, Choice, Choices
from ..tables.conventions import Conventions

_INPUT_HELP = {
    "--grid": "power or energy at the meter, positive on import; repeat it to add phases",
    "--grid-export": "what is subtracted: export, or alone a meter that is positive on export",
    "--battery": "battery power or energy, positive on discharge",
    "--battery-charging": "what is subtracted from that",
    "--irradiance": "global horizontal irradiance",
    "--illuminance": "daylight from a lux sensor",
    "--neighbour": f"a neighbour's PV; up to {len(REFERENCES)} times",
    "--temperature": "air temperature",
}
_SINGLE = ("--irradiance", "--illuminance", "--temperature")


class _Input(argparse.Action):
    """Keeps a database URL apart, so that `input` is a path that may be shown."""

    def __call__(self, _parser: object, args: argparse.Namespace, text: Any, *_: object) -> None:  # noqa: ANN401
        if re.match(r"[\w+]{2,}://", text) or (re.search(r":.*@", text) and not _exists(text)):
            from ..history.database import database_url

            try:
                args.input, args.database_url = (
                    Path(database_url(text).database or "recorder"),
                    text,
                )
            except SunsplitError as error:
                raise argparse.ArgumentError(self, str(error)) from None
        else:
            args.input, args.database_url = Path(text), None


def _exists(text: str) -> bool:
    return os.path.exists(text)  # noqa: PTH110 - unlike Path.exists, it never raises


def add_site_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the readings, how to read them, and where they were measured."""
    parser.add_argument(
        "input",
        action=_Input,
        metavar="INPUT",
        help="a CSV file, a History download, or a recorder's SQLite file or db_url",
    )
    parser.add_argument("--latitude", type=float, required=True, help="degrees north")
    parser.add_argument("--longitude", type=float, required=True, help="degrees east")
    inputs = parser.add_argument_group(
        "columns or entities, where their names don't tell",
        "Each takes NAME or NAME:UNIT, such as sensor.meter:kW or 'Import:kWh'.",
    )
    for flag, text in _INPUT_HELP.items():
        inputs.add_argument(flag, action="append", default=[], metavar="NAME", help=text)
    add_file_arguments(parser).add_argument(
        "--energy",
        type=str.lower,
        choices=("counter", "interval"),
        help="whether columns in Wh or kWh are meter readings or each row's own energy",
    )


def add_output_argument(parser: argparse.ArgumentParser, text: str) -> None:
    """Add the file that a subcommand must be given to write."""
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="OUT.csv", help=text)


def add_file_arguments(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    """Add what any table may leave unsaid about its times and numbers."""
    group = parser.add_argument_group("times and numbers, where the file doesn't tell")
    group.add_argument(
        "--time-zone",
        type=_time_zone,
        metavar="ZONE",
        help="such as Europe/Zurich: the site's clock, and that of times without a UTC offset",
    )
    group.add_argument(
        "--time",
        action="append",
        default=[],
        metavar="NAME",
        help="the column of times; twice for a date and then a clock",
    )
    for flag, choices, text in (
        ("--date-order", ("dmy", "mdy", "ymd"), "the order of day, month and year"),
        ("--time-marks", ("start", "end"), "which end of its row a time marks (default: start)"),
        ("--decimal-mark", ("point", "comma"), "what stands before the decimals"),
    ):
        group.add_argument(flag, type=str.lower, choices=choices, help=text)
    return group


def place_from(args: argparse.Namespace) -> Place:
    """Return the place that the arguments name."""
    try:
        return Place(args.latitude, args.longitude)
    except ValueError as error:
        raise SunsplitError(str(error)) from None


def conventions_from(args: argparse.Namespace) -> Conventions:
    """Return what the flags of `add_file_arguments` say."""
    if len(args.time) > 2:
        raise SunsplitError("--time names one column, or a date and a clock")
    return Conventions(
        args.time_zone,
        tuple(args.time),
        args.date_order,
        args.time_marks,
        args.decimal_mark,
        getattr(args, "energy", None),
    )


def readings_from(args: argparse.Namespace) -> Readings:
    """Read the input that the arguments name."""
    from .sources import read_source

    return read_source(args.input, args.database_url, conventions_from(args), _choices_from(args))


def _choices_from(args: argparse.Namespace) -> Choices:
    given = {flag: getattr(args, flag[2:].replace("-", "_")) for flag in _INPUT_HELP}
    if repeated := [flag for flag in _SINGLE if len(given[flag]) > 1]:
        raise SunsplitError(f"{repeated[0]} may be given only once")
    neighbours = given.pop("--neighbour")
    if len(neighbours) > len(REFERENCES):
        raise SunsplitError(f"--neighbour may be given up to {len(REFERENCES)} times")
    choices = {
        column: [Choice.parse(text)] for column, text in zip(REFERENCES, neighbours, strict=False)
    }
    for (column, sign), flag in FLAGS.items():
        for text in given.get(flag, ()):
            choices.setdefault(column, []).append(Choice.parse(text, sign))
    return choices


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
