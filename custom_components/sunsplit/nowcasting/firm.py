"""The power that a new load can count on.

The meter measures the surplus, so the model's error in PV cancels: what can be lost is only what
PV may fall by, which the forecast's own bounds tell.
"""

from ..availability.gauge import Supply


def firm_from_pv_w(pv_w: float, demand_w: float, least_pv_w: float) -> float:
    """Return the surplus less the fall of PV to `least_pv_w`. No rise is counted on."""
    return max(min(pv_w, least_pv_w) - demand_w, 0)


def firm_from_supply_w(pv_w: float, demand_w: float, supply: Supply, least_w: float) -> float:
    """Do the same where available power is known, and may fall to `least_w`.

    Curtailed PV follows the load and not the sky, so its own nowcast is no guide. Any PV beside the
    plant of `supply` is taken to fall by the same share.
    """
    kept = min(least_w / supply.available_w, 1) if supply.available_w > 0 else 0
    other_w = max(pv_w - supply.actual_w, 0)
    fall_w = (1 - kept) * (supply.available_w + other_w)
    return max(pv_w - demand_w + supply.spare_w - fall_w, 0)
