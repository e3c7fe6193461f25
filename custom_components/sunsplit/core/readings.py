"""Rows of measurements: the input of both training and estimation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .quantities import BATTERY, NET, quantity_of

Floats: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
Indices: TypeAlias = NDArray[np.intp]

DAY_S = 86400


def distinct(values: Floats) -> tuple[list[float], Indices]:
    """Return the different values, and each row's place among them."""
    if len(values) == 1:  # a live update has no time to sort
        return values.tolist(), np.zeros(1, np.intp)
    found, places = np.unique(values, return_inverse=True)
    return found.tolist(), places


@dataclass(frozen=True)
class Readings:
    """Means over intervals, in time order. NaN is a gap; an absent column is an absent sensor.

    `time_s` is the Unix time at which each interval starts. Durations may differ from row to
    row, as they do in a history that begins with hourly statistics.
    """

    time_s: Floats
    duration_s: Floats
    columns: Mapping[str, Floats]

    @classmethod
    def single(cls, time_s: float, duration_s: float, values: Mapping[str, float | None]) -> Self:
        """Build one row. None marks a sensor that exists but gave no value."""
        columns = {name: np.array([value], dtype=float) for name, value in values.items()}
        return cls(np.array([time_s], dtype=float), np.array([duration_s], dtype=float), columns)

    def __len__(self) -> int:
        return len(self.time_s)

    def __getitem__(self, rows: slice | Mask | Indices) -> Self:
        columns = {name: values[rows] for name, values in self.columns.items()}
        return type(self)(self.time_s[rows], self.duration_s[rows], columns)

    @property
    def middle_s(self) -> Floats:
        """The instant that best stands for each interval."""
        return self.time_s + self.duration_s / 2

    def plausible(self, column: str) -> Floats:
        """Return a column with NaN for impossible values, or all NaN if it is absent."""
        values, quantity = self.columns.get(column), quantity_of(column)
        if values is None or quantity is None:
            return np.full(len(self), np.nan)
        return np.where((values >= quantity.lowest) & (values <= quantity.highest), values, np.nan)

    def balance_w(self) -> Floats:
        """Return demand minus PV: the net power with a metered battery taken out."""
        net_w = self.plausible(NET)
        return net_w + self.plausible(BATTERY) if BATTERY in self.columns else net_w
