"""The picture of the accuracy table."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from sunsplit.fitting.published import PUBLISHED

from .comparison import Comparison

_TICKS = (2, 3, 5, 10, 20, 40)


def plot(results: Sequence[Comparison], path: Path) -> None:
    """Draw a line of errors for each case."""
    figure = Figure(figsize=(9, 1.3 + 0.36 * len(results)), layout="constrained")
    axes, rows = figure.subplots(), range(len(results))
    auto = [each.auto.nrmse for each in results]
    axes.scatter(auto, rows, 55, "#d95f02", label="auto", zorder=4)
    targets = [each.target["nrmse"] for each in results]
    axes.scatter(targets, rows, 220, "black", marker="|", label="target", zorder=5)
    template = [each.template for each in results]
    axes.scatter(template, rows, 40, "#888888", marker="s", label="template", zorder=2)
    for index, method in enumerate(PUBLISHED):
        errors = [each.published.get(method, float("nan")) for each in results]
        staggered = [row + 0.16 * (index - 1.5) for row in rows]
        label = None if index else "methods A to D"
        axes.scatter(
            errors, staggered, 36, "#1f63a8", f"${method.upper()}$", lw=0.3, label=label, zorder=3
        )
    axes.set_xscale("log")
    axes.minorticks_off()
    axes.set_xticks(_TICKS, map(str, _TICKS))
    axes.set_xlabel("nRMSE of live PV, % of capacity (lower is better)")
    axes.set_yticks(rows, [f"{each.name} ({each.origin})" for each in results])
    axes.set_ylim(len(results) - 0.5, -0.5)
    axes.grid(color="#e6e6e6", zorder=0)
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)
