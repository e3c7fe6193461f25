"""One case's `auto` beside the template, the published methods and its targets."""

from dataclasses import dataclass
from typing import Self

from sunsplit.core.quantities import SUNLIGHT_COLUMNS
from sunsplit.fitting.published import PUBLISHED

from .cases import DATA, Case, Score, targets

REAL = ("aargau_a", "trade_street")
SIMULATED = ("biel_hidden_battery", "biel_fault")


@dataclass(frozen=True)
class Comparison:
    """`template` and `published` are nRMSE in %. The latter is empty without a sensor."""

    name: str
    template: float
    published: dict[str, float]
    auto: Score
    target: dict[str, float]

    @classmethod
    def run(cls, name: str) -> Self:
        """Replay a case live with every method that its inputs allow."""
        case = Case.load(DATA / name)
        has_sensor = any(column in case.site.readings.columns for column in SUNLIGHT_COLUMNS)
        published = {
            method: case.error_percent(case.site.live(method).pv_w)
            for method in (PUBLISHED if has_sensor else ())
        }
        template = case.error_percent(case.template_w())
        return cls(name, template, published, case.score(case.site.live()), targets()[name])

    @property
    def origin(self) -> str:
        """Where the net power comes from."""
        if self.name in REAL:
            return "real"
        return "composed, simulated" if self.name in SIMULATED else "composed"

    @property
    def met(self) -> bool:
        """Whether `auto` reaches its targets and is no worse than the template."""
        return self.auto.meets(self.target) and self.auto.nrmse <= self.template
