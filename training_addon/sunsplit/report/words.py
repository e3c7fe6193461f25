"""Numbers, times and directions as the report writes them."""

from datetime import date

_DIRECTIONS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def amount(value: float) -> str:
    """Write an estimate with no more digits than it deserves."""
    return f"{round(value, 1) + 0.0:,.{0 if abs(value) >= 100 else 1}f}".replace("-", "−")


def percent(share: float) -> str:
    """Write a share, never rounding some to none."""
    return (
        "under 1\N{NO-BREAK SPACE}%"
        if 1e-9 < share < 0.005
        else f"{100 * share:.0f}\N{NO-BREAK SPACE}%"
    )


def count(number: float, noun: str) -> str:
    """Write "1 gap" or "2 gaps"."""
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def length(seconds: float) -> str:
    """Write a duration in the largest unit of which it has two."""
    for unit_s, name in ((86400, "day"), (3600, "hour"), (60, "minute")):
        if seconds >= 2 * unit_s or seconds == unit_s:
            return count(seconds / unit_s, name)
    return count(seconds, "second")


def day_name(day: date) -> str:
    """Write a date that nobody can misread."""
    return f"{day.day} {day:%b %Y}"


def day_range(first: date, last: date) -> str:
    """Write two dates, with a shared year once."""
    if first == last:
        return day_name(first)
    opening = f"{first.day} {first:%b}" if first.year == last.year else day_name(first)
    return f"{opening} to {day_name(last)}"


def direction(azimuth_deg: float) -> str:
    """Name the nearest of eight points of the compass."""
    return _DIRECTIONS[round(azimuth_deg / 45) % 8]
