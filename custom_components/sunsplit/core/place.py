"""Where a site is."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A point on Earth, in degrees north and east."""

    latitude: float
    longitude: float

    def __post_init__(self) -> None:
        if not -90 <= self.latitude <= 90:
            raise ValueError(f"latitude {self.latitude:g} is not between -90 and 90")
        if not -180 <= self.longitude <= 180:
            raise ValueError(f"longitude {self.longitude:g} is not between -180 and 180")
