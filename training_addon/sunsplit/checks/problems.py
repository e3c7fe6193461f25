"""All the checks, in order."""

from ..core.findings import Finding, Kind
from ..core.model import Model
from ..core.place import Place
from ..core.readings import Readings


def find_problems(readings: Readings, place: Place, model: Model | None) -> tuple[Finding, ...]:
    """Say what is wrong at the end of a history. `model` is what was learned from it, if any."""
    change = model.fusion.yield_change if model and model.fusion else None
    if change and change.ratio < 1:
        return (Finding(Kind.YIELD_DROP, value=change.ratio, since=change.time),)
    return ()
