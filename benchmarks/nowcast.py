"""Coverage and width of the next-minute bounds, on data later than they were learned from.

Exits 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from sunsplit.core.readings import Floats
from sunsplit.nowcasting.recorded import recorded_bounds

from .cases import DATA, Case, read_table
from .nowcast_live import DAY_ROWS, PEAK_WM2, cost_ms, from_estimates, other_ticks
from .nowcast_scores import Outcomes, later, together

COVERAGE = (93.5, 98)
LEAST_FROM_ESTIMATES = 90
MOST_OF_FIXED = 0.65
RATED_W = 8200  # the inverter's, as in eq. 12
PAPER = {1: 2.1, 60: 8.7, 300: 15}
MOST_TRAINING_MS, MOST_TICK_MS = 500, 0.15
_HEADINGS = ("covered", "width", "all rows", "width", "paper", "fixed", "ratio", "cut", "ratio")


def outcomes_of(time_s: Floats, power_w: Floats, horizon_s: int, until_s: float) -> Outcomes:
    """Make the bounds that `sunsplit nowcast` writes."""
    last_w = later(power_w, round(horizon_s / (time_s[1] - time_s[0])))
    return Outcomes(*recorded_bounds(time_s, power_w, horizon_s, until_s), power_w, last_w)


def report(name: str, horizon_s: float, lit: Outcomes, every: Outcomes, rated_w: float) -> float:
    """Print a row, and return its width over that of a fixed band cut to what is possible."""
    fixed_w, cut_w = lit.fixed_width_w(), lit.fixed_width_w(0, max(lit.true_w.max(), rated_w))
    share = 100 / rated_w
    figures = (lit.covered, share * lit.width_w, every.covered, share * every.width_w)
    print(
        f"{name:34}{horizon_s:4g} s" + "".join(f"{it:9.1f}" for it in figures),
        f"{PAPER.get(int(horizon_s), '-'):>8}{share * fixed_w:9.1f}{lit.width_w / fixed_w:9.2f}"
        f"{share * cut_w:9.1f}{lit.width_w / cut_w:9.2f}",
        flush=True,
    )
    return lit.width_w / cut_w


def measured(case: Case) -> dict[str, bool]:
    """Judge the bounds of measured PV, with clusters that are frozen or keep learning."""
    time_s, met = case.site.readings.time_s, {}
    start_s = time_s[case.scored][0]
    for way, until_s in (("frozen", start_s), ("retrained", np.inf)):
        for horizon_s in (60, 300):
            made, name = outcomes_of(time_s, case.pv_w, horizon_s, until_s), f"campo_grande, {way}"
            lit = made.where(case.daylight & (time_s >= start_s))
            ratio = report(name, horizon_s, lit, made.where(time_s >= start_s), RATED_W)
            met[f"{name}, {horizon_s} s"] = COVERAGE[0] <= lit.covered <= COVERAGE[1]
            if horizon_s == 60:
                met[f"{name}, width"] = ratio <= MOST_OF_FIXED
            width_w = lit.high_w - lit.low_w
            narrow_w, wide_w = np.quantile(width_w, [1 / 3, 2 / 3])
            print(
                f"  narrowest third {lit.where(width_w <= narrow_w).covered:.1f},",
                f"widest third {lit.where(width_w >= wide_w).covered:.1f},",
                f"below the lower bound {100 * np.mean(lit.true_w < lit.low_w):.1f}",
            )
    return met


def seconds(melpitz: pd.DataFrame) -> dict[str, bool]:
    """Judge each pyranometer's second half hour."""
    time_s, met = melpitz.index.to_numpy(), {}
    start_s = time_s[len(time_s) // 2]
    for way, until_s in (("frozen", start_s), ("retrained", np.inf)):
        for horizon_s in (1, 10):
            each = [
                outcomes_of(time_s, light.to_numpy(), horizon_s, until_s).where(time_s >= start_s)
                for _, light in melpitz.items()
            ]
            pooled, name = together(each), f"Melpitz, {way}"
            report(name, horizon_s, pooled, pooled, PEAK_WM2)
            met[f"{name}, {horizon_s} s"] = COVERAGE[0] <= pooled.covered <= COVERAGE[1]
            covered = np.array([it.covered for it in each])
            within = ((covered >= COVERAGE[0]) & (covered <= COVERAGE[1])).sum()
            print(
                f"  {len(each)} sensors, from {covered.min():.1f} to {covered.max():.1f};",
                f"{within} within the target",
            )
    return met


def estimated(case: Case, picture: Path | None) -> dict[str, bool]:
    """Judge the bounds of estimated PV on the measured PV."""
    time_s, met = case.site.readings.time_s, {}
    start_s = time_s[case.scored][0]
    for horizon_s, joined, alone in from_estimates(case):
        for name, made in (("estimated PV", joined), ("  without the model's error", alone)):
            report(name, horizon_s, made.where(case.scored), made.where(time_s >= start_s), RATED_W)
        covered = joined.where(case.scored).covered
        met[f"estimated PV, {horizon_s} s"] = covered >= LEAST_FROM_ESTIMATES
        if picture and horizon_s == 60:
            panels = {"measured": outcomes_of(time_s, case.pv_w, 60, start_s), "estimated": joined}
            _draw(case, panels, picture)
    return met


def _draw(case: Case, panels: dict[str, Outcomes], path: Path) -> None:
    """Draw the scored day whose PV moved by the median amount."""
    change_w = np.abs(np.diff(np.where(case.scored, case.pv_w, np.nan), prepend=np.nan))
    days = change_w[: len(change_w) // DAY_ROWS * DAY_ROWS].reshape(-1, DAY_ROWS)
    whole = np.flatnonzero(np.isfinite(days).sum(axis=1) > 600)
    day = whole[np.argsort(np.nansum(days[whole], axis=1))[len(whole) // 2]]
    minutes = np.arange(4 * 60, 19 * 60)
    figure = Figure(figsize=(13, 7), layout="constrained")
    for axes, (name, made) in zip(figure.subplots(2), panels.items(), strict=True):
        low, high, true, _ = (it[day * DAY_ROWS + minutes] / 1000 for it in made)
        axes.fill_between(minutes / 60, low, high, color="#f5c396", lw=0, label="bounds")
        axes.plot(minutes / 60, true, "black", lw=0.6, label="measured")
        missed = (true < low) | (true > high)
        axes.plot(minutes[missed] / 60, true[missed], ".", color="#c00000", label="missed")
        axes.set(title=f"One minute ahead, from {name} PV", xlabel="hour", ylabel="kW")
        axes.legend(frameon=False)
    figure.savefig(path, dpi=110)


def main() -> int:
    """Print the figures."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", type=Path, metavar="DAY.png", help="draw one day")
    picture = parser.parse_args().plot
    case, melpitz = Case.load(DATA / "campo_grande"), read_table(DATA / "other/melpitz_ghi.csv.gz")
    print("In % of rows and of the rating; in daylight, but for the second pair. `fixed` is a band")
    print(
        "of equal coverage around persistence, and `cut` the same within 0 and the highest power."
    )
    print("The net power behind the estimated PV is composed.")
    print(" " * 40 + "".join(f"{heading:>9}" for heading in _HEADINGS))
    met = measured(case) | seconds(melpitz) | estimated(case, picture)
    print("Live ticks, with campo_grande's table of minutes: covered at 1 and 5 minutes")
    for name, horizons in other_ticks(case, melpitz):
        print(f"  {name:38}" + "".join(f"{it.covered:9.1f}" for it in horizons), flush=True)
    training_ms, tick_ms = cost_ms(case)
    print(f"Training {training_ms:.0f} ms, a tick {tick_ms:.3f} ms")
    met |= {"training time": training_ms < MOST_TRAINING_MS, "tick time": tick_ms < MOST_TICK_MS}
    if missed := [name for name, is_met in met.items() if not is_met]:
        print("Missed:", "; ".join(missed))
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
