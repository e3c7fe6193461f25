"""Available power from the learned roof, on measured homes with a composed export limit.

Run `python -m benchmarks.available_roof`. The truth is the measured PV, before the limit.
"""

import argparse
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sunsplit.core.quantities import NET
from sunsplit.core.readings import Floats

from .cases import DATA, Case, Site

CASES = ("biel_home1", "biel_home2", "biel_home3", "biel_home4")
LIMITS = (0.6, 0.3, 0.0)  # of capacity


class Score(NamedTuple):
    """All in %, of the rows in which power was held back. Errors are of capacity.

    `rows` is their share of daylight, and `energy` the error in curtailed energy over all of it.
    """

    rows: float
    nrmse: float
    bias: float
    covered: float
    width: float
    energy: float


def limited(case: Case, limit_w: float) -> tuple[Site, Floats]:
    """Return the site behind an ideal controller, and the power that this holds back."""
    readings = case.site.readings
    net_w = readings.columns[NET]
    held_w = np.clip(-net_w - limit_w, 0, np.nan_to_num(case.pv_w).clip(0))
    rows = replace(readings, columns={**readings.columns, NET: net_w + held_w})
    return replace(case.site, readings=rows), held_w


def score(case: Case, limit: float) -> Score:
    """Estimate as the sensors would, from the limited meter and the sunlight alone."""
    site, held_w = limited(case, limit * case.capacity_w)
    made = site.live()
    known = case.scored & np.isfinite(made.available_w)
    rows = known & (held_w > 0)
    true_w, low_w, high_w = case.pv_w[rows], made.available_low_w[rows], made.available_high_w[rows]
    error = (made.available_w[rows] - true_w) / case.capacity_w
    shares = (
        rows.sum() / case.scored.sum(),
        np.sqrt(np.mean(error**2)),
        np.mean(error),
        np.mean((low_w <= true_w) & (true_w <= high_w)),
        np.mean(high_w - low_w) / case.capacity_w,
        (made.available_w - made.pv_w)[known].sum() / held_w[case.scored].sum() - 1,
    )
    return Score(*(100 * float(share) for share in shares))


def main() -> None:
    """Print a row for each home and limit."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=CASES)
    parser.add_argument("--limits", nargs="+", type=float, default=LIMITS)
    args = parser.parse_args()
    print(f"| home | limit | {' | '.join(Score._fields)} |\n{'| --- ' * 8}|")
    for name in args.cases:
        case = Case.load(DATA / name)
        for limit in args.limits:
            cells = " | ".join(f"{value:.1f}" for value in score(case, limit))
            print(f"| {name} | {limit:.0%} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
