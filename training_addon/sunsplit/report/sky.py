"""The sky from above, like a map: north is up, the zenith in the middle, the horizon at the rim."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from ..core.model import Model
from ..core.place import Place
from ..core.readings import DAY_S, Floats, Mask
from ..core.roof import SHADE_CELL_DEG, SHADE_SHAPE, shade_cells
from ..core.sun import Sun, sun_at
from ..fitting import WINDOW_DAYS
from . import words
from .chart import line

_PER_DEG = 2  # the rim has a radius of 180
_WHOLE_ROOF_RADIUS = 17
_STEP_S = 300
_FLAT_BELOW_DEG = 10
_LOW_SUN_ZENITH_DEG = 60
_AGREEMENT = 0.6  # the length of the mean direction, where 1 is a single plane
# A month and day, and how far into the afternoon the name goes: most discs lie near the meridian.
_PATHS = {"Jun": (6, 21, 0.6), "Mar, Sep": (3, 20, -0.65), "Dec": (12, 21, 0.6)}
# The direct light that still arrives, in %. Above these lies the fit's own noise.
_SHADE_LEVELS = {"deep": (0, 45), "some": (45, 75)}


class Face(NamedTuple):
    """An orientation that holds panels, and its disc on the plot."""

    facing: str
    tilt_deg: float
    azimuth_deg: float
    kwp: float
    share: float
    x: float
    y: float
    radius: float


class SunPath(NamedTuple):
    """The sun's way on one day, and a place on it for its name."""

    name: str
    shape: str
    label_x: float
    label_y: float


@dataclass(frozen=True)
class Sky:
    """`seen` is where the sun stood while the model learned; only there is shade known."""

    faces: list[Face]
    overall: str
    is_southern: bool
    sun_was_low: bool
    paths: list[SunPath]
    seen: str
    shade: dict[str, str]


def sky(models: list[Model], since_s: float) -> Sky:
    """Draw the last model's roof, and each part of the sky as the last model that saw it did."""
    model, faces = models[-1], []
    for plane, kwp in model.orientations():
        share = kwp / model.total_kwp
        x, y = (float(each[0]) for each in _project(plane.azimuth_deg, plane.tilt_deg))
        facing = words.direction(plane.azimuth_deg) if plane.tilt_deg else "flat"
        radius = _WHOLE_ROOF_RADIUS * share**0.5
        faces.append(Face(facing, plane.tilt_deg, plane.azimuth_deg, kwp, share, x, y, radius))
    paths = [path for name in _PATHS if (path := _sun_path(model.place, name))]
    percent = np.full(SHADE_SHAPE, np.nan)
    for each in models:
        if each.beam_percent:
            learned = np.reshape(each.beam_percent, SHADE_SHAPE)
            percent = np.where(_cells_seen(each, since_s), learned, percent)
    shade = {
        name: _cells(cells)
        for name, (least, below) in _SHADE_LEVELS.items()
        if (cells := (percent >= least) & (percent < below)).any()
    }
    return Sky(
        faces=faces,
        overall=_overall(faces),
        is_southern=model.place.latitude < 0,
        sun_was_low=_sun_seen(model, since_s).zenith_deg.min(initial=180) > _LOW_SUN_ZENITH_DEG,
        paths=paths,
        seen=_cells(np.isfinite(percent)),
        shade=shade,
    )


def _overall(faces: list[Face]) -> str:
    """Say where the panels point, if they agree."""
    x, y = sum(face.share * face.x for face in faces), sum(face.share * face.y for face in faces)
    tilt_deg = sum(face.share * face.tilt_deg for face in faces)
    if tilt_deg < _FLAT_BELOW_DEG:
        return "lying nearly flat"
    if np.hypot(x, y) < _AGREEMENT * _PER_DEG * tilt_deg:
        return "facing several ways"
    return f"facing {words.direction(np.degrees(np.arctan2(x, -y)))} on the whole"


def _project(azimuth_deg: Floats | float, zenith_deg: Floats | float) -> tuple[Floats, Floats]:
    turn, radius = np.radians(np.atleast_1d(azimuth_deg)), _PER_DEG * zenith_deg
    return radius * np.sin(turn), -radius * np.cos(turn)


def _sun_path(place: Place, name: str) -> SunPath | None:
    month, day, afternoon = _PATHS[name]
    midnight_s = datetime(2026, month, day, tzinfo=UTC).timestamp() - 240 * place.longitude
    sun = sun_at(place, midnight_s + np.arange(0, DAY_S + 1, _STEP_S))
    if sun.zenith_deg.min() >= 90:
        return None
    # The path runs on past the rim, where the plot cuts it off.
    x, y = _project(sun.azimuth_deg, np.where(sun.zenith_deg < 93, sun.zenith_deg, np.nan))
    noon = sun.zenith_deg.argmin()
    label = noon + round(afternoon * (np.sum(sun.zenith_deg[noon:] < 90) - 1))
    return SunPath(name, line(x, y, decimals=1), x[label], y[label])


def _sun_seen(model: Model, since_s: float) -> Sun:
    until_s = model.trained_at.timestamp()
    from_s = max(since_s, until_s - WINDOW_DAYS * DAY_S)
    return sun_at(model.place, np.arange(from_s, until_s, _STEP_S, dtype=float))


def _cells_seen(model: Model, since_s: float) -> Mask:
    sun = _sun_seen(model, since_s)
    azimuth, elevation = shade_cells(sun[sun.zenith_deg < 90]).round().astype(np.intp)
    seen = np.zeros(SHADE_SHAPE, dtype=bool)
    seen[azimuth % SHADE_SHAPE[0], elevation] = True
    return seen


def _cells(chosen: Mask) -> str:
    """Outline each run of cells that lie above one another."""
    changes = np.argwhere(np.diff(chosen, axis=1, prepend=False, append=False))
    shapes = []
    for (column, lowest), (_, above) in changes.reshape(-1, 2, 2):
        azimuth_deg = SHADE_CELL_DEG[0] * (column + np.array([-0.5, 0.5, 0.5, -0.5]))
        elevation_deg = SHADE_CELL_DEG[1] * (np.array([lowest, lowest, above, above]) - 0.5)
        corners = zip(*_project(azimuth_deg, 90 - elevation_deg.clip(0, 90)), strict=True)
        shapes.append(f"M{' '.join(f'{x:.1f} {y:.1f}' for x, y in corners)}z")
    return "".join(shapes)
