"""Score methods A to D against measured PV, over sampling times and parameters."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from ..core.model import AUTO, METHODS
from ..core.quantities import POWER
from ..core.readings import Floats, Readings
from ..errors import SunsplitError
from ..tables.choices import Choice
from ..tables.headers import MEASURED_PV
from .arguments import (
    add_site_arguments,
    conventions_from,
    place_from,
    positive_number,
    readings_from,
)
from .progress import progress_bar

_PAPER_STEPS_S = (10, 30, 60, 120, 300, 600, 900)
_PUBLISHED = [method for method in METHODS if method != AUTO]
_ERRORS = {"nrmse": "nRMSE", "nmae": "nMAE", "nme": "nME"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    add_site_arguments(parser)
    parser.add_argument(
        "--truth", type=Path, metavar="FILE", help="the file with measured PV (default: INPUT)"
    )
    parser.add_argument(
        "--pv",
        action="append",
        default=[],
        type=Choice.parse,
        metavar="NAME",
        help="the column or entity of measured PV, as NAME or NAME:UNIT (default: pv_w)",
    )
    parser.add_argument(
        "--capacity-w",
        type=positive_number,
        metavar="W",
        help="what errors are divided by (default: the highest measured PV)",
    )
    parser.add_argument(
        "--method", nargs="+", type=str.lower, choices=_PUBLISHED, default=_PUBLISHED
    )
    parser.add_argument(
        "--step-s",
        nargs="+",
        type=positive_number,
        metavar="S",
        help="sampling times (default: the file's own, and its multiples among the paper's)",
    )
    parser.add_argument("-o", "--output", type=Path, metavar="OUT.csv", help="write every score")


def run(args: argparse.Namespace) -> None:
    """Print each method's best, median, mean and worst errors."""
    import pandas as pd

    from ..evaluation import evaluate
    from ..tables.writing import whole_file

    place, truth_path = place_from(args), args.truth or args.input
    with whole_file(args.output, args.input, truth_path) if args.output else nullcontext() as out:
        readings = readings_from(args)
        truth = pd.Series(_measured_pv_w(args, readings))
        if not truth.max() > 0:
            raise SunsplitError(f"{truth_path} has no measured PV at the times of {args.input}")
        capacity_w = args.capacity_w or truth.max()
        steps_s = _steps_s(args.step_s, pd.Series(readings.duration_s).median())
        scores = []
        with progress_bar("settings") as bar:
            for score in evaluate(
                readings, truth.to_numpy(), place, capacity_w, args.method, steps_s
            ):
                scores.append(score)
                bar.update()
        if not scores:
            raise SunsplitError("method D has no band of frequencies at such a long --step-s")
        table = pd.DataFrame(scores)
        if out:
            table.round(3).to_csv(out, index=False, lineterminator="\n")
    by_method = table.rename(columns=_ERRORS).groupby("method")
    statistics = by_method[list(_ERRORS.values())].agg(["min", "median", "mean", "max"])
    print(f"Errors in % of {capacity_w:,.0f} W, over {len(table)} settings and three folds")
    print(statistics.T.rename(columns=str.upper).to_string(float_format="%.2f"))
    for best in table.loc[by_method["nRMSE"].idxmin()].itertuples():
        print(
            f"Best {best.method.upper()}: {best.nrmse:.2f} at {best.step_s:g} s, {best.parameters}"
        )


def _measured_pv_w(args: argparse.Namespace, readings: Readings) -> Floats:
    """Return the mean measured PV of each row. Coarser measurements say nothing about a row."""
    import numpy as np

    from ..tables.energy import interval_means
    from .sources import read_source

    path, url = (args.truth, None) if args.truth else (args.input, args.database_url)
    truth = read_source(path, url, conventions_from(args), {MEASURED_PV: args.pv}, [MEASURED_PV])
    (pv_w,) = truth.columns.values()
    pv_w = np.where(np.abs(pv_w) <= POWER.highest, pv_w, np.nan)
    ends_s = np.minimum(truth.time_s + truth.duration_s, np.append(truth.time_s[1:], np.inf))
    edges_s = np.column_stack([truth.time_s, ends_s]).ravel()

    def mean_of(values: Floats) -> Floats:
        with_gaps = np.column_stack([values, np.full(len(values), np.nan)]).ravel()[:-1]
        return interval_means(
            edges_s, with_gaps, readings.time_s, readings.time_s + readings.duration_s
        )

    return np.where(mean_of(truth.duration_s) < 1.5 * readings.duration_s, mean_of(pv_w), np.nan)


def _steps_s(chosen: list[float] | None, own_s: float) -> list[float]:
    if chosen is None:
        return sorted({own_s, *(step for step in _PAPER_STEPS_S if step % own_s == 0)})
    if uneven := [step for step in chosen if step % own_s]:
        raise SunsplitError(f"--step-s {uneven[0]:g} is not a multiple of the file's {own_s:g} s")
    return chosen
