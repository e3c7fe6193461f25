"""What the demo enters in Sunsplit's options: the battery, and an invented tariff."""

from .sensors import MEASUREMENTS, STATE_OF_CHARGE
from .simulation.battery import CAPACITY_WH, POWER_W, ROUND_TRIP

OPTION_ANSWERS = {
    "init": {
        "battery": {
            "capacity_kwh": CAPACITY_WH / 1000,
            "power_kw": POWER_W / 1000,
            "soc_entity": MEASUREMENTS[STATE_OF_CHARGE].entity_id,
        },
        "limits": {"round_trip_percent": 100 * ROUND_TRIP, "reserve_percent": 10},
        # Export pays least just when the demo starts, and most in the evening.
        "buy": {"times": ["10:00 0.20", "17:00 0.42", "21:00 0.30"]},
        "sell": {"times": ["10:00 0.01", "12:30 0.06", "17:00 0.25", "21:00 0.10"]},
    }
}
