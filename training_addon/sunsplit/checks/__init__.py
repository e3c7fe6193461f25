"""Finding what is wrong with a site from its history."""

from .problems import find_problems, since_last_fault
from .roof import lingering_drop

__all__ = ["find_problems", "lingering_drop", "since_last_fault"]
