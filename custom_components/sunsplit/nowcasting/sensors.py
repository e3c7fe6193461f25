"""The sensors of the next minutes."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from ..site.sensors import SiteSensorDescription, power_sensor
from .lookahead import FIRM_SURPLUS, bound_name

if TYPE_CHECKING:
    from ..site.running import Site


def nowcast_sensors(site: Site) -> list[SiteSensorDescription]:
    """Describe the firm surplus, and a pair of bounds for each horizon."""
    if not site.has_pv:
        return []
    # A forecast is no measurement, so the bounds get no statistics.
    bounds = [
        replace(
            power_sensor(name := bound_name(side, horizon_s), name),
            state_class=None,
            translation_key=f"pv_{side}_bound_ahead",
            translation_placeholders={"minutes": f"{horizon_s / 60:g}"},
        )
        for horizon_s in site.chain.lookahead.setup.horizons_s
        for side in ("lower", "upper")
    ]
    return [*bounds, power_sensor("firm_surplus", FIRM_SURPLUS)]
