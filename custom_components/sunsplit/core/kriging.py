"""Sunlight between a few sensors: Liu's Gaussian process on the clear-sky index."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from .light import clear_ghi_wm2
from .place import Place
from .quantities import IRRADIANCE
from .readings import Floats
from .sun import sun_at

_METRES_PER_DEG = 111_195.0
_LEAST_CLEAR_WM2 = 50.0  # a lower sun would blow a sensor's offset up into a large index
_LEAST_PAIRS, _LEAST_ROWS = 6, 30  # four sensors that have spoken together
# Bounds and pulls towards the default, in the order of `Kernel`'s fields.
_LOWEST, _HIGHEST = (1e-6, 1e-5, 20, 20, 0.5), (1, 0.1, 1e5, 1e5, 2)
_PULL = np.array([0.1, 0.1, 0.3, 0.3, 0.3])


@dataclass(frozen=True)
class Kernel:
    """Two indices have the covariance `variance`·exp(−r^`power`), and each `nugget` of its own.

    r is their distance in units of `east_m` and `north_m`. Liu's eq. 3 has a power of 2.
    """

    variance: float = 0.05
    nugget: float = 0.001
    east_m: float = 3000.0
    north_m: float = 3000.0
    power: float = 1.0

    def __post_init__(self) -> None:
        if not all(0 < value < np.inf for value in vars(self).values()) or self.power > 2:
            raise ValueError(f"{self} needs positive numbers, and a power of at most 2")

    def covariance(self, offsets_m: Floats) -> Floats:
        """Return the shared part, for offsets whose first axis is east and north."""
        reach = np.hypot(offsets_m[0] / self.east_m, offsets_m[1] / self.north_m)
        covariance: Floats = self.variance * np.exp(-(reach**self.power))
        return covariance


DEFAULT_KERNEL = Kernel()


class Kriged(NamedTuple):
    """A value for each target, and its standard deviation. NaN if every sensor is silent."""

    mean: Floats
    error: Floats


def krige(
    sensors: Sequence[Place],
    index: Floats,
    targets: Sequence[Place],
    kernel: Kernel = DEFAULT_KERNEL,
    error: Floats | float = 0.0,
) -> Kriged:
    """Return the index at the targets, from one for each sensor, or from rows of them.

    NaN marks a silent sensor. `error` is the standard deviation of an observation that is worse
    than a sensor's, as a monitored roof's is. The sky's mean is taken from the sensors themselves.
    """
    if index.shape[-1:] != (len(sensors),):
        raise ValueError(f"{len(sensors)} sensors cannot have readings of shape {index.shape}")
    rows = np.atleast_2d(index)
    noise = kernel.nugget + np.square(error)
    noise = np.where(np.isfinite(rows + noise), noise, np.inf)
    mean, deviation = np.full((2, len(rows), len(targets)), np.nan)
    if sensors:
        among = kernel.covariance(offsets_m(sensors, sensors))
        towards = kernel.covariance(offsets_m(sensors, targets))
        for pattern in np.unique(noise[np.isfinite(noise).any(axis=1)], axis=0):
            alike, heard = (noise == pattern).all(axis=1), np.isfinite(pattern)
            weights, explained = _weights(
                (among + np.diag(pattern))[heard][:, heard], towards[heard]
            )
            mean[alike] = np.maximum(rows[alike][:, heard] @ weights, 0)
            deviation[alike] = np.sqrt(np.maximum(kernel.variance - explained, 0) + kernel.nugget)
    shape = (*index.shape[:-1], len(targets))
    return Kriged(mean.reshape(shape), deviation.reshape(shape))


def krige_ghi(
    sensors: Sequence[Place],
    ghi_wm2: Floats,
    targets: Sequence[Place],
    time_s: Floats | float,
    kernel: Kernel = DEFAULT_KERNEL,
    error_wm2: Floats | float = 0.0,
) -> Kriged:
    """Do as `krige`, in W/m²: the targets' `ghi_wm2` and `ghi_error_wm2`. Each row has a time."""
    # Within the reach of one cloud field, the clear sky is the same everywhere.
    unit_wm2 = index_unit_wm2(sensors[0], time_s) if sensors else np.ones(1)
    index = to_index(ghi_wm2, unit_wm2)
    mean, error = krige(sensors, index, targets, kernel, error_wm2 / unit_wm2)
    return Kriged(mean * unit_wm2, error * unit_wm2)


def index_unit_wm2(place: Place, time_s: Floats | float) -> Floats:
    """Return the irradiance of an index of 1, as a column. Multiply by it to get W/m² back."""
    clear_wm2 = clear_ghi_wm2(sun_at(place, np.atleast_1d(time_s)))
    return np.maximum(clear_wm2, _LEAST_CLEAR_WM2).reshape(*np.shape(time_s), 1)


def to_index(ghi_wm2: Floats, unit_wm2: Floats) -> Floats:
    """Return the clear-sky index, or NaN for an impossible reading."""
    plausible = (ghi_wm2 >= IRRADIANCE.lowest) & (ghi_wm2 <= IRRADIANCE.highest)
    return np.where(plausible, np.maximum(ghi_wm2, 0) / unit_wm2, np.nan)


def fit_kernel(sensors: Sequence[Place], index: Floats) -> Kernel:
    """Fit to daylight rows of indices, which may have gaps. With too few, return the default.

    Half the mean squared difference of each pair is matched, since unlike Liu's covariances it
    is blind to the changes that the whole sky makes together.
    """
    if index.shape[1:] != (len(sensors),):
        raise ValueError(f"{len(sensors)} sensors cannot have rows of shape {index.shape}")
    heard = np.isfinite(index).astype(float)
    values = np.where(heard, index, 0)
    counts, squares = heard.T @ heard, (values**2).T @ heard
    pairs = np.triu(counts >= _LEAST_ROWS, 1)
    if pairs.sum() < _LEAST_PAIRS:
        return DEFAULT_KERNEL
    seen = (squares + squares.T - 2 * values.T @ values)[pairs] / (2 * counts[pairs])
    log_seen = np.log(np.maximum(seen, _LOWEST[1]))
    apart_m, usual = offsets_m(sensors, sensors)[:, pairs], np.log(astuple(DEFAULT_KERNEL))

    def misfit(logs: Floats) -> Floats:
        kernel = Kernel(*np.exp(logs))
        expected = kernel.nugget + kernel.variance - kernel.covariance(apart_m)
        return np.concatenate([np.log(expected) - log_seen, _PULL * (logs - usual)])

    # The robust loss keeps one dirty or shaded sensor from setting the kernel.
    bounds = np.log([_LOWEST, _HIGHEST])
    best = least_squares(misfit, usual, bounds=bounds, loss="soft_l1", f_scale=0.5)
    return Kernel(*np.exp(best.x).tolist())


def offsets_m(first: Sequence[Place], second: Sequence[Place]) -> Floats:
    """Return how far east and north each of `second` lies from each of `first`, on a flat map."""
    start, end = (
        np.reshape([(place.longitude, place.latitude) for place in places], (-1, 2))
        for places in (first, second)
    )
    east, north = np.moveaxis(end - start[:, None], -1, 0)
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(start[0, 1]))
    apart_m: Floats = _METRES_PER_DEG * np.array([east, north])
    return apart_m


def _weights(among: Floats, towards: Floats) -> tuple[Floats, Floats]:
    """Solve for weights that add up to 1, and return the variance that they explain as well."""
    system = np.pad(among, (0, 1), constant_values=1)
    system[-1, -1] = 0
    wanted = np.pad(towards, ((0, 1), (0, 0)), constant_values=1)
    solution = np.linalg.solve(system, wanted).astype(float)
    return solution[:-1], np.sum(solution * wanted, axis=0)
