"""Finding what is wrong with a site from its history."""

from .problems import find_problems

__all__ = ["find_problems"]
