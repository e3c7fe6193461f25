"""Learn a plant's calibration, converter and error from its own readings."""

from .training import fit_plant

__all__ = ["fit_plant"]
