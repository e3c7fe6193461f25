"""What the demo enters in Sunsplit's options: the battery, and an invented tariff."""

from .hass.api import Json
from .sensors import STATE_OF_CHARGE, Devices
from .simulation.battery import CAPACITY_WH, POWER_W, ROUND_TRIP

# Each price holds from its local time. Export pays least just when the demo starts.
PRICES = {
    "buy": {"10:00": 0.20, "17:00": 0.42, "21:00": 0.30},
    "sell": {"10:00": 0.01, "12:30": 0.06, "17:00": 0.25, "21:00": 0.10},
}
TARIFF = {
    side: {"times": [f"{clock} {price:.2f}" for clock, price in prices.items()]}
    for side, prices in PRICES.items()
}


def battery_options(home: Devices) -> Json:
    """Return the sections that a battery plan needs."""
    return {
        "battery": {
            "capacity_kwh": CAPACITY_WH / 1000,
            "power_kw": POWER_W / 1000,
            "soc_entity": home.measurements[STATE_OF_CHARGE].entity_id,
        },
        "limits": {"round_trip_percent": 100 * ROUND_TRIP, "reserve_percent": 10},
        **TARIFF,
    }
