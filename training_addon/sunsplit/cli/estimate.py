"""Estimate PV and demand for each row of a file of readings."""

import argparse
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ..core.model import AUTO, METHODS, Model
from ..core.place import Place
from ..core.quantities import GHI, SUNLIGHT_COLUMNS
from ..core.readings import Floats, Readings
from ..errors import NotEnoughDataError, SunsplitError
from .arguments import add_site_arguments, place_from, positive_integer, readings_from
from .progress import progress_bar

if TYPE_CHECKING:
    from ..replay import Replay

_LIVE = "Each row was estimated from that row and earlier ones only, as the sensors do."
_HINDSIGHT = "Made with hindsight: the roof was learned from the same readings that it splits."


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
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="write the estimates")
    parser.add_argument(
        "--report", type=Path, metavar="FILE.html", help="write a page that shows the result"
    )


def run(args: argparse.Namespace) -> None:
    """Write the estimates and the report, and print a summary and any warnings."""
    from ..report import Subject, render_report
    from ..tables.writing import whole_file, write_series
    from .summary import summarise

    _check_flags(args)
    place = place_from(args)
    with ExitStack() as drafts:
        page, table = (
            path and drafts.enter_context(whole_file(path, args.input))
            for path in (args.report, args.output)
        )
        readings = readings_from(args)
        result = _replay(args, readings, place)
        problems = _problems(readings, place, result.models[-1])
        # Both drafts are written out before either takes its place.
        if page:
            basis = _LIVE if args.live else _HINDSIGHT
            zone = args.time_zone or "UTC"
            subject = Subject(args.input.name, zone, readings, result, problems, basis)
            _write(page, render_report(subject), args.report)
        if table:
            write_series(table, readings.time_s, _columns(readings, result))
    print(summarise(readings, result))
    for problem in problems:
        print(f"sunsplit: warning: {problem}", file=sys.stderr)


def _check_flags(args: argparse.Namespace) -> None:
    if args.retrain_days and not args.live:
        raise SunsplitError("--retrain-days needs --live")
    if not args.output and not args.report:
        raise SunsplitError("say where to write, with -o OUT.csv, --report FILE.html or both")
    if args.output and args.report and args.output.resolve() == args.report.resolve():
        raise SunsplitError(f"-o and --report both name {args.report}")


def _replay(args: argparse.Namespace, readings: Readings, place: Place) -> "Replay":
    from ..replay import replay

    retrain_days = (args.retrain_days or 1) if args.live else None
    try:
        with progress_bar("rows", len(readings)) as bar:
            zone = args.time_zone or "UTC"
            return replay(readings, place, args.method, zone, retrain_days, bar.update)
    except NotEnoughDataError as error:
        raise SunsplitError(" ".join([*_problems(readings, place, None), str(error)])) from None


def _problems(readings: Readings, place: Place, model: Model | None) -> tuple[str, ...]:
    from ..checks import find_problems

    return tuple(finding.sentence for finding in find_problems(readings, place, model))


def _write(draft: TextIO, text: str, path: Path) -> None:
    try:
        draft.write(text)
        draft.flush()
    except OSError as error:
        raise SunsplitError(f"cannot write {path}: {error.strerror}") from None


def _columns(readings: Readings, result: "Replay") -> dict[str, Floats]:
    names = ["pv_w", "demand_w"]
    if result.models[-1].fusion:
        names += ["pv_low_w", "pv_high_w"]
    if any(column in readings.columns for column in SUNLIGHT_COLUMNS if column != GHI):
        names += ["ghi_wm2"]
    return {name: getattr(result.estimates, name) for name in names}
