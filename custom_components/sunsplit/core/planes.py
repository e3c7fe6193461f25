"""The candidate orientations whose mix stands for an unknown roof."""

from dataclasses import dataclass

from .place import Place

_TROPIC_DEG = 23.5
_ALL_ROUND = tuple(range(0, 360, 45))
# Rings of (tilt, azimuths measured from the direction of the equator).
_TEMPERATE = (
    (0, (0,)),
    (20, _ALL_ROUND),
    (40, (-90, -60, -30, 0, 30, 60, 90)),
    (65, (-90, -45, 0, 45, 90)),
)
_TROPICAL = ((0, (0,)), (15, _ALL_ROUND), (35, _ALL_ROUND), (60, (0, 90, 180, 270)))


@dataclass(frozen=True)
class Plane:
    """An orientation: tilt from horizontal, azimuth clockwise from north."""

    tilt_deg: float
    azimuth_deg: float


def candidate_planes(place: Place) -> tuple[Plane, ...]:
    """Return 21 planes: steep ones face the equator, except in the tropics, where any may."""
    equator_deg = 180 if place.latitude >= 0 else 0
    rings = _TROPICAL if abs(place.latitude) < _TROPIC_DEG else _TEMPERATE
    return tuple(
        Plane(float(tilt), float((equator_deg + turn) % 360))
        for tilt, turns in rings
        for turn in turns
    )
