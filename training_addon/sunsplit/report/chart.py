"""The geometry of a chart. Its shapes stretch with the page, while its labels keep their size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from ..core.readings import Floats

SIZE = 1000  # the width and height of the box that shapes are drawn in
_MOST_STEPS = 5


class Tick(NamedTuple):
    """A label, `percent` from the left or the top. `extra` goes before it where there is room."""

    percent: float
    label: str
    extra: str = ""


@dataclass(frozen=True)
class Scale:
    """A vertical axis in kW or kWh that holds zero and ends on round numbers."""

    lowest: float
    highest: float
    step: float

    @classmethod
    def around(cls, *series: Floats) -> Self:
        """Fit the values, of which some may be NaN."""
        values = np.concatenate([[0, 0.1], *series])
        low, high = np.nanmin(values), np.nanmax(values)
        least = (high - low) / _MOST_STEPS
        steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 5, 10, 20])
        step = steps[steps >= least][0]
        return cls(np.floor(low / step) * step, np.ceil(high / step) * step, step)

    def y(self, values: Floats) -> Floats:
        """Return distances from the top of the box."""
        return SIZE * (self.highest - values) / (self.highest - self.lowest)

    @property
    def prefix(self) -> str:
        """The labels' prefix, chosen to keep them short."""
        return "M" if self.highest >= 1000 else "k"

    def ticks(self) -> list[Tick]:
        """Label each step."""
        steps = range(round(self.lowest / self.step), round(self.highest / self.step) + 1)
        values = np.array([number * self.step for number in steps])
        labels = values / 1000 if self.prefix == "M" else values
        return [
            Tick(round(100 * y / SIZE, 2), f"{value:,.9g}".replace("-", "−"))
            for value, y in zip(labels, self.y(values), strict=True)
        ]


@dataclass(frozen=True)
class Chart:
    """`shapes` maps CSS classes to SVG paths, back to front. `rules` are in % of the width."""

    title: str
    caption: str
    unit: str  # without its prefix
    scale: Scale
    shapes: dict[str, str]
    ticks: Sequence[Tick]
    rules: Sequence[float] = ()


def line(x: Floats, y: Floats, decimals: int = 0) -> str:
    """Join the points, with a break at each NaN."""
    # The empty stroke at the end makes a lone point show.
    return "".join(f"M{_points(x[run], y[run], decimals)}h0" for run in _runs(y))


def area(x: Floats, upper: Floats, lower: Floats) -> str:
    """Fill between two lines, with a break at each NaN."""
    return "".join(
        f"M{_points(x[run], upper[run])} {_points(x[run][::-1], lower[run][::-1])}z"
        for run in _runs(upper + lower)
    )


def boxes(corners: Iterable[tuple[float, float, float, float]]) -> str:
    """Draw rectangles, each given as left, right, top and bottom."""
    return "".join(
        f"M{left:.1f} {top:.0f}H{right:.1f}V{bottom:.0f}H{left:.1f}z"
        for left, right, top, bottom in corners
    )


def _runs(values: Floats) -> list[slice]:
    changes = np.flatnonzero(np.diff(np.isfinite(values), prepend=False, append=False))
    return [slice(start, stop) for start, stop in changes.reshape(-1, 2)]


def _points(x: Floats, y: Floats, decimals: int = 0) -> str:
    y = y.round(decimals)
    # The inside of a level stretch, such as a night, adds nothing.
    turns = np.diff(y, prepend=np.nan, append=np.nan) != 0
    kept = turns[:-1] | turns[1:]
    return " ".join(f"{a:.1f} {b:g}" for a, b in zip(x[kept], y[kept], strict=True))
