"""How far true PV may lie from what a source of sunlight suggests."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from .document import Fields
from .readings import Floats

SKY_MEMORY_S = 900.0
UNREST_MEMORY_S = 1200.0
HEADROOM = 1.25  # cloud edges lift PV this far above the clear sky's
_ROUNDING = 0.004
_DULLNESS = 0.75  # below 1, dull skies are likelier than bright ones


@dataclass(frozen=True)
class Doubt:
    """The error's scale adds up shares of the prior, of its recent swings and of `half_cloud_w`.

    With the chance `broad`, the prior says nothing: snow, an outage, or a cloud that no sensor saw.
    """

    calm: float
    restless: float
    cloudy: float
    broad: float

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read from a document."""
        calm, restless, cloudy = (
            fields.number(name, 0, 10) for name in ("calm", "restless", "cloudy")
        )
        return cls(calm, restless, cloudy, fields.number("broad", 0, 1))


def half_cloud_w(prior_w: Floats, clear_w: Floats) -> Floats:
    """Return a power that peaks between a clear and a dark sky, where distant sensors err most."""
    share = np.minimum(prior_w / (clear_w + 1), 1)
    power_w: Floats = 2 * np.sqrt(share) * (1 - share) * clear_w
    return power_w


def least_error_w(size_w: float) -> float:
    """Return the error that remains when the prior is zero."""
    return _ROUNDING * size_w


def t_below(z: Floats) -> Floats:
    """Return Student's distribution function with two degrees of freedom, less one half."""
    below: Floats = 0.5 * z / np.sqrt(2 + z * z)
    return below


def broad_below(pv_w: Floats, top_w: Floats | float) -> Floats:
    """Return the distribution function of PV under a sky about which nothing is known."""
    below: Floats = np.minimum(pv_w / top_w, 1) ** _DULLNESS
    return below
