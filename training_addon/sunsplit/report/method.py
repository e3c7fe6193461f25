"""The method in plain words."""

import numpy as np

from ..core.estimator import Estimates
from ..core.model import AUTO
from ..core.readings import Readings
from ..core.sunlight import CLEAR_SKY, LUX, NEIGHBOURS, PYRANOMETER

IDEAS = {
    AUTO: (
        "It predicts the PV from the roof and the sunlight, and lets the meter correct that "
        "prediction. To learn the roof, it weighs the ways of fitting by how well each suits "
        "this site."
    ),
    "a": "It assumes that quick changes at the meter come mostly from the PV.",
    "b": "It assumes that demand changes in few steps.",
    "c": "It assumes that demand is level over short spells.",
    "d": "It assumes that swings of a certain speed come mostly from the PV.",
}
_SOURCES = {
    PYRANOMETER: "the irradiance sensor",
    LUX: "the lux sensor",
    NEIGHBOURS: "the neighbours' PV",
    CLEAR_SKY: "a model of the clear sky",
}


def sunlight_shares(readings: Readings, estimates: Estimates) -> dict[str, float]:
    """Return the share of the producing time for which each source of sunlight was used."""
    producing = estimates.pv_w > 0
    total_s = readings.duration_s[producing].sum()
    return {
        name: seconds / total_s
        for source, name in _SOURCES.items()
        if (seconds := np.sum(readings.duration_s[producing & (estimates.source == source)]))
    }
