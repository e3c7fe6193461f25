"""Score methods A to D against measured PV, over sampling times and parameters."""

import argparse
from contextlib import nullcontext
from pathlib import Path

from ..core.model import AUTO, METHODS
from ..errors import SunsplitError
from .arguments import add_site_arguments, place_from, positive_number
from .progress import progress_bar

_TRUTH = "pv_w"
_PAPER_STEPS_S = (10, 30, 60, 120, 300, 600, 900)
_PUBLISHED = [method for method in METHODS if method != AUTO]
_ERRORS = {"nrmse": "nRMSE", "nmae": "nMAE", "nme": "nME"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    add_site_arguments(parser)
    parser.add_argument(
        "--truth", type=Path, metavar="FILE", help="CSV file with time,pv_w (default: INPUT)"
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
    from ..tables.reading import read_readings, read_table
    from ..tables.writing import whole_file

    place, truth_path = place_from(args), args.truth or args.input
    with whole_file(args.output, args.input, truth_path) if args.output else nullcontext() as out:
        readings = read_readings(args.input, args.time_zone)
        truth = read_table(truth_path, args.time_zone, [_TRUTH], _TRUTH.__eq__)[_TRUTH]
        truth = truth.reindex(readings.time_s)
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


def _steps_s(chosen: list[float] | None, own_s: float) -> list[float]:
    if chosen is None:
        return sorted({own_s, *(step for step in _PAPER_STEPS_S if step % own_s == 0)})
    if uneven := [step for step in chosen if step % own_s]:
        raise SunsplitError(f"--step-s {uneven[0]:g} is not a multiple of the file's {own_s:g} s")
    return chosen
