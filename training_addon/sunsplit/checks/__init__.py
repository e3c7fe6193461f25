"""Finding what is wrong with a site from its history."""

from .problems import find_problems, since_last_fault

__all__ = ["find_problems", "since_last_fault"]
