"""What a file may leave unsaid, and the user can say with a flag."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Conventions:
    """Each field is the flag of the same name. None leaves it to the file."""

    time_zone: str | None = None
    time: tuple[str, ...] = ()
    date_order: str | None = None
    time_marks: str | None = None
    decimal_mark: str | None = None
    energy: str | None = None
