"""The `conditions` message: what the integration knows of weather, prices and the battery."""

from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise
from typing import Self

from .document import Fields, encode, timestamp
from .messages import MESSAGE_VERSION

MAX_WEATHER_ROWS = 400
MAX_PRICE_PERIODS = 1000
MAX_PRICE = 1e6
WEATHER_RANGES = {"cloud_percent": (0, 100), "temp_c": (-90, 70), "ghi_wm2": (0, 2000)}


@dataclass(frozen=True)
class WeatherRow:
    """Forecast weather from `time` to the next row, and for at most 3 hours."""

    time: datetime
    cloud_percent: float | None = None
    temp_c: float | None = None
    ghi_wm2: float | None = None

    def to_fields(self) -> dict[str, object]:
        """Write the values that are known."""
        known = {name: value for name, value in vars(self).items() if value is not None}
        return {**known, "time": timestamp(self.time)}

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read a row. An impossible value is unknown, so that it costs nothing else."""
        values = {
            name: value
            for name, (lowest, highest) in WEATHER_RANGES.items()
            if (value := fields.optional_number(name)) is not None and lowest <= value <= highest
        }
        return cls(fields.time("time"), **values)


@dataclass(frozen=True)
class PricePeriod:
    """Prices per kWh, in any one currency."""

    start: datetime
    end: datetime
    buy: float
    sell: float

    def to_fields(self) -> dict[str, object]:
        """Write the period."""
        return {**vars(self), "start": timestamp(self.start), "end": timestamp(self.end)}

    @classmethod
    def read(cls, fields: Fields) -> Self:
        """Read a period, or raise DocumentError."""
        start, end = fields.time("start"), fields.time("end")
        if end <= start:
            raise fields.error("end", "after start")
        buy, sell = (fields.number(name, -MAX_PRICE, MAX_PRICE) for name in ("buy", "sell"))
        return cls(start, end, buy, sell)


@dataclass(frozen=True)
class Conditions:
    """All of it held at `time`. What is unknown then is left out."""

    time: datetime
    weather: tuple[WeatherRow, ...] = ()
    prices: tuple[PricePeriod, ...] = ()
    soc_percent: float | None = None

    def to_json(self) -> str:
        """Write the payload."""
        body = {
            "time": timestamp(self.time),
            "weather": [row.to_fields() for row in self.weather[:MAX_WEATHER_ROWS]],
            "prices": [period.to_fields() for period in self.prices[:MAX_PRICE_PERIODS]],
            "soc_percent": self.soc_percent,
        }
        return encode(MESSAGE_VERSION, body)

    @classmethod
    def from_json(cls, payload: str | bytes | bytearray) -> Self:
        """Read a payload, or raise DocumentError. Rows and periods come back in time order."""
        fields = Fields.decode(payload, "conditions", MESSAGE_VERSION)
        rows = fields.children("weather", MAX_WEATHER_ROWS) if "weather" in fields else []
        periods = fields.children("prices", MAX_PRICE_PERIODS) if "prices" in fields else []
        weather = sorted(map(WeatherRow.read, rows), key=lambda row: row.time)
        prices = sorted(map(PricePeriod.read, periods), key=lambda period: period.start)
        if any(later.start < earlier.end for earlier, later in pairwise(prices)):
            raise fields.error("prices", "periods that do not overlap")
        soc_percent = fields.optional_number("soc_percent")
        return cls(fields.time("time"), tuple(weather), tuple(prices), soc_percent)
