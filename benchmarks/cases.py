"""Sites with measured PV, and how an estimate is scored against it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from sunsplit.core.estimator import Estimates
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S, Floats, Mask, Readings
from sunsplit.replay import replay

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
RETRAIN_DAYS = 7
COVERAGE = (85, 97)
_TEMPLATE_DAYS = 45


class Score(NamedTuple):
    """All in %: nRMSE and the band's width of capacity, the error in energy, rows in the band."""

    nrmse: float
    energy: float
    covered: float
    width: float

    def meets(self, target: dict[str, float]) -> bool:
        """Tell whether an entry of targets.json is reached."""
        return (
            self.nrmse <= target["nrmse"]
            and abs(self.energy) <= target["energy"]
            and COVERAGE[0] <= self.covered <= COVERAGE[1]
        )


@dataclass(frozen=True)
class Site:
    """All that an estimator may see."""

    readings: Readings
    place: Place
    time_zone: str

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read a case's inputs."""
        facts = json.loads((folder / "site.json").read_text())
        readings = as_readings(read_table(folder / "inputs.csv.gz"), facts["step_s"])
        return cls(readings, Place(facts["latitude"], facts["longitude"]), facts["time_zone"])

    def live(self, method: str = "auto") -> Estimates:
        """Estimate as `sunsplit estimate --live --retrain-days 7` does."""
        return replay(self.readings, self.place, method, self.time_zone, RETRAIN_DAYS).estimates


@dataclass(frozen=True)
class Case:
    """A site and its truth. `scored` marks the daylight rows after the first two weeks."""

    site: Site
    pv_w: Floats
    daylight: Mask
    scored: Mask
    capacity_w: float

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read a case's inputs and truth."""
        facts, site = json.loads((folder / "site.json").read_text()), Site.load(folder)
        truth = read_table(folder / "truth.csv.gz").reindex(site.readings.time_s)
        pv_w, daylight = truth.pv_w.to_numpy(), truth.daylight.to_numpy() == 1
        late = site.readings.time_s >= pd.Timestamp(facts["score_from"]).timestamp()
        known = np.isfinite(pv_w + site.readings.balance_w())
        return cls(site, pv_w, daylight, daylight & late & known, facts["capacity_w"])

    def template_w(self) -> Floats:
        """Return the median demand of earlier nights minus the meter, and at least zero."""
        readings = self.site.readings
        day, balance_w = (readings.time_s // DAY_S).astype(int), readings.balance_w()
        nights = pd.Series(np.where(self.daylight, np.nan, balance_w)).groupby(day).median()
        nights = nights.reindex(range(day[0], day[-1] + 1))
        base_w = nights.rolling(_TEMPLATE_DAYS, min_periods=1).median().shift()
        return np.maximum(base_w[day].to_numpy() - balance_w, 0)

    def error_percent(self, pv_w: Floats) -> float:
        """Return the nRMSE. A row without an estimate counts as zero."""
        error_w = (np.nan_to_num(pv_w) - self.pv_w)[self.scored]
        return float(100 * np.sqrt(np.mean(error_w**2)) / self.capacity_w)

    def score(self, estimates: Estimates) -> Score:
        """Compare estimates with the truth."""
        true_w, low_w, high_w = (
            each[self.scored] for each in (self.pv_w, estimates.pv_low_w, estimates.pv_high_w)
        )
        return Score(
            self.error_percent(estimates.pv_w),
            100 * (np.nansum(estimates.pv_w[self.scored]) / true_w.sum() - 1),
            100 * np.mean((low_w.round(1) <= true_w) & (true_w <= high_w.round(1))),
            100 * np.nansum(high_w - low_w) / len(true_w) / self.capacity_w,
        )


def read_table(path: Path) -> pd.DataFrame:
    """Return a table of numbers, indexed by Unix time."""
    table = pd.read_csv(path, index_col="time").astype(float)
    elapsed = pd.to_datetime(table.index, utc=True) - pd.Timestamp(0, tz="UTC")
    return table.set_axis(elapsed.total_seconds())


def as_readings(table: pd.DataFrame, step_s: float) -> Readings:
    """Take each column of a table as an input."""
    columns = {name: table[name].to_numpy() for name in table}
    return Readings(table.index.to_numpy(), np.full(len(table), float(step_s)), columns)


def targets(data: Path = DATA) -> dict[str, dict[str, float]]:
    """Return each case's highest nRMSE and energy error."""
    return json.loads((data / "targets.json").read_text())
