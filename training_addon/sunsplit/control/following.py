"""How far the battery may leave its set point to keep the meter at zero."""

from .terms import Battery

_NOISE_W = 1.0


def leeway_w(battery: Battery, battery_w: float, grid_w: float) -> tuple[float, float]:
    """Return the lowest and highest battery power for a step with these planned powers.

    A plan that imports values stored energy above the buying price: it should spend no more than
    planned, and take any surplus. One that exports should store no more, and cover any deficit.
    """
    return (
        battery_w if grid_w < -_NOISE_W else -battery.most_charge_w,
        battery_w if grid_w > _NOISE_W else battery.power_w,
    )
