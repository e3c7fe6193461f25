"""What a site could give in this tick, and how much of that is curtailed."""

from collections.abc import Mapping
from typing import NamedTuple

from ..core.plant.available import available_power
from ..core.plant.fit import PlantFit
from ..core.plant.problems import Problem
from ..core.plant.setup import PlantSetup
from ..core.readings import Readings

OK, NO_ESTIMATE, NO_SUNLIGHT = "ok", "no_estimate", "no_sunlight"
STATUSES = [OK, NO_ESTIMATE, NO_SUNLIGHT, *(each.key for each in Problem if each)]

_SENTENCES = {
    NO_ESTIMATE: "There is no estimate of PV: the roof is not yet learned, or an input is missing.",
    NO_SUNLIGHT: (
        "The site is at its export limit, so the meter does not show the sunlight, "
        "and no source of sunlight reports."
    ),
}
_LASTING_S = 1800
_BRIGHT_WM2 = 200  # in less light than this, a wrong set-up goes unnoticed


class Supply(NamedTuple):
    """Available power with its bounds, and the power given. `spare_w` is surely curtailed."""

    available_w: float
    low_w: float
    high_w: float
    actual_w: float
    spare_w: float

    @property
    def curtailed_w(self) -> float:
        """The best guess of what is held back."""
        return max(self.available_w - self.actual_w, 0)


class RoofGauge:
    """Reads the learned roof. `status` is one of STATUSES, and a sentence about it."""

    def __init__(self) -> None:
        self.supply: Supply | None = None
        self.status: tuple[str, str | None] = NO_ESTIMATE, _SENTENCES[NO_ESTIMATE]

    def read(self, estimates: Mapping[str, float]) -> None:
        """Take a tick's fields of `Estimates`. Methods A to D give no bounds."""
        if (available_w := estimates.get("available_w")) is None:
            key = NO_SUNLIGHT if "pv_w" in estimates else NO_ESTIMATE
            self.supply, self.status = None, (key, _SENTENCES[key])
            return
        pv_w, low_w = estimates["pv_w"], estimates.get("available_low_w", available_w)
        high_w = estimates.get("available_high_w", available_w)
        spare_w = max(low_w - estimates.get("pv_high_w", pv_w), 0)
        self.supply, self.status = Supply(available_w, low_w, high_w, pv_w, spare_w), (OK, None)


class PlantGauge:
    """Reads a plant's DC side.

    `lasting` is the problem that the set-up is blamed for, or None until that can be told.
    """

    def __init__(self, setup: PlantSetup) -> None:
        self.setup = setup
        self.fit: PlantFit | None = None
        self.supply: Supply | None = None
        self.sunlight_w: float | None = None
        self.lasting: Problem | None = None
        self._problem = Problem.NO_READING
        self._blamed_s = 0.0

    @property
    def status(self) -> tuple[str, str | None]:
        """One of STATUSES, and a sentence about it."""
        return (self._problem.key, self._problem.sentence) if self._problem else (OK, None)

    def read(self, start_s: float, duration_s: float, means: Mapping[str, float | None]) -> None:
        """Take a tick's means."""
        found = available_power(self.setup, self.fit, Readings.single(start_s, duration_s, means))
        self._problem = Problem(found.problem[0])
        self._weigh(duration_s, is_bright=bool(found.irradiance_wm2[0] >= _BRIGHT_WM2))
        if self._problem:
            self.supply = self.sunlight_w = None
            return
        available_w, low_w, high_w, actual_w, self.sunlight_w = (
            float(each[0])
            for each in (
                found.available_w,
                found.low_w,
                found.high_w,
                found.actual_w,
                found.sunlight_w,
            )
        )
        self.supply = Supply(available_w, low_w, high_w, actual_w, max(low_w - actual_w, 0))

    def _weigh(self, duration_s: float, *, is_bright: bool) -> None:
        """Set bad readings against good ones in sunshine, so that a night clears nothing."""
        if self._problem.blames_setup:
            self._blamed_s = min(self._blamed_s + duration_s, _LASTING_S)
            if self._blamed_s == _LASTING_S:
                self.lasting = self._problem
        elif is_bright:
            self._blamed_s = max(self._blamed_s - duration_s, 0)
            if not self._blamed_s:
                self.lasting = Problem.NONE
