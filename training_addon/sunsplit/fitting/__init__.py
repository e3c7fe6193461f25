"""Learning a model from net power and sunlight, with no measured PV."""

from .review import review
from .training import WINDOW_DAYS, train

__all__ = ["WINDOW_DAYS", "review", "train"]
