"""What the parts of `hub` report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """One part at one size. `verdicts` holds a sentence for each target, and whether it was met."""

    part: str
    members: int
    wall_s: float
    cpu_s: float
    note: str
    verdicts: dict[str, bool]
