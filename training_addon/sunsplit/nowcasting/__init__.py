"""Learning the bounds of the next minutes, and applying them to a recorded series."""

from .training import train_nowcast

__all__ = ["train_nowcast"]
