"""Benchmarks, run from the repository's root as `python -m benchmarks.NAME`."""

import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "training_addon"
sys.path.insert(0, str(SOURCE))  # measure this checkout, installed or not
