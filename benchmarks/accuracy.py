"""Live estimates against measured PV, as a Markdown table. Exits 1 if a target is missed."""

import argparse
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from sunsplit.fitting.published import PUBLISHED

from .cases import DATA, targets
from .comparison import Comparison
from .feeder import FEEDER, PLAUSIBLE_KW, clear_noons_kw
from .irradiance import HIGHEST_RATIO, biel_recovery
from .plot import plot

_PLANTS = "biel_plants"
_STREET, _STREET_EACH, _STREET_BEST = "biel_street", 4.4, 3.6
_HEADINGS = (
    *("case", "net power", "template", *map(str.upper, PUBLISHED)),
    *("auto", "target", "energy (limit)", "in band", "met"),
)


class Check(NamedTuple):
    """A figure outside the table, in words with its target."""

    text: str
    met: bool


def _line(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _cells(result: Comparison) -> list[str]:
    auto, published = result.auto, result.published
    return [
        result.name,
        result.origin,
        f"{result.template:.2f}",
        *(f"{published[method]:.2f}" if published else "–" for method in PUBLISHED),
        f"**{auto.nrmse:.2f}**",
        f"{result.target['nrmse']:.1f}",
        f"{auto.energy:+.1f} ({result.target['energy']:g})",
        f"{auto.covered:.1f}",
        "yes" if result.met else "**no**",
    ]


def _checks(names: Sequence[str], results: Sequence[Comparison]) -> Iterator[Check]:
    for errors in (each.published.values() for each in results if each.name == _STREET):
        yield Check(
            f"A to D on {_STREET}: the worst has {max(errors):.2f} % (target {_STREET_EACH}), "
            f"the best {min(errors):.2f} % (target {_STREET_BEST})",
            max(errors) <= _STREET_EACH and min(errors) <= _STREET_BEST,
        )
    if _PLANTS in names:
        found = biel_recovery()
        yield Check(
            f"Irradiance from {_PLANTS}: RMSE {found.plants_wm2:.1f} W/m², {found.ratio:.2f} of "
            f"the satellite's {found.satellite_wm2:.1f} (target {HIGHEST_RATIO})",
            found.ratio <= HIGHEST_RATIO,
        )
    if FEEDER in names:
        noons_kw, (low_kw, high_kw) = clear_noons_kw(), PLAUSIBLE_KW
        inside = (noons_kw >= low_kw) & (noons_kw <= high_kw)
        yield Check(
            f"Clear summer noons on {FEEDER}: {noons_kw.min():.0f} to {noons_kw.max():.0f} kW, "
            f"median {np.median(noons_kw):.0f}; {inside.sum()} of {len(inside)} lie within the "
            f"target of {low_kw} to {high_kw} kW",
            bool(inside.all()),
        )


def main(arguments: Sequence[str] | None = None) -> int:
    """Print each result as soon as it is known."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy", description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help="default: all")
    parser.add_argument("--plot", type=Path, metavar="FILE.png", help="also draw the table")
    args = parser.parse_args(arguments)
    if not DATA.is_dir():
        parser.error(f"the benchmark data is not in {DATA}")
    known = [*targets(), _PLANTS, FEEDER]
    names = args.cases or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"there is no case {unknown[0]}: choose from {', '.join(known)}")
    tabled = [name for name in names if name in targets()]
    if args.plot and not (tabled and args.plot.parent.is_dir()):
        parser.error("--plot needs a case with measured PV, and a folder that exists")

    results = []
    if tabled:
        print(_line(_HEADINGS), _line("---" for _ in _HEADINGS), sep="\n")
        for name in tabled:
            results.append(Comparison.run(name))
            print(_line(_cells(results[-1])), flush=True)
        print()
    if args.plot:
        plot(results, args.plot)
    met = all(each.met for each in results)
    for check in _checks(names, results):
        print(f"- {check.text}: {'met' if check.met else '**missed**'}.", flush=True)
        met &= check.met
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
