"""What a kWh costs, or earns, at any time."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

from homeassistant.util import dt as dt_util

from .periods import Period, value_at
from .price_entities import PriceEntities

_RATE = re.compile(r"\s*([01]?\d|2[0-3]):(00|15|30|45)[\s=]+(-?\d{1,6}(?:[.,]\d+)?)\s*")


def read_rates(lines: Sequence[str]) -> dict[int, float]:
    """Turn lines such as "07:00 0.32" into prices by minute of the day, or raise ValueError."""
    rates: dict[int, float] = {}
    for line in filter(str.strip, lines):
        match = _RATE.fullmatch(line)
        if match is None or (minute := 60 * int(match[1]) + int(match[2])) in rates:
            raise ValueError(line)
        rates[minute] = float(match[3].replace(",", "."))
    return rates


@dataclass(frozen=True)
class Tariff:
    """The field names are the keys of the stored options. Prices are per kWh.

    With entities, `price` and `times` are a surcharge on theirs. Without, they are the price.
    """

    price: float | None = None
    times: Sequence[str] = ()
    entities: Sequence[str] = ()
    unit: str = "auto"
    vat_percent: float = 0

    @property
    def is_set(self) -> bool:
        """Whether the user gave any price."""
        return self.price is not None or bool(read_rates(self.times) or self.entities)

    async def async_prices(
        self, reader: PriceEntities, times_s: Sequence[float]
    ) -> list[float] | None:
        """Return the price at each time, or None if the entities have none for the first."""
        market = await self._async_market(reader, times_s)
        if market is None:
            return None
        rates = read_rates(self.times)
        return [
            round(price * (1 + self.vat_percent / 100) + (self.price or 0) + _rate(rates, time), 6)
            for price, time in zip(market, times_s, strict=True)
        ]

    async def _async_market(
        self, reader: PriceEntities, times_s: Sequence[float]
    ) -> list[float] | None:
        if not self.entities:
            return [0.0] * len(times_s)
        periods: list[Period] = []
        for entity_id in self.entities:
            periods += await reader.async_read(entity_id, self.unit)
        last = value_at(periods, times_s[0])
        if not periods:
            last = reader.current(self.entities[0], self.unit)
        if last is None:
            return None
        prices = []
        for time_s in times_s:
            # A price that is not yet published is taken to be that of the day before.
            local = dt_util.as_local(dt_util.utc_from_timestamp(time_s))
            known = (value_at(periods, (local - timedelta(days=n)).timestamp()) for n in (1, 2))
            price = value_at(periods, time_s)
            last = (
                next((each for each in known if each is not None), last) if price is None else price
            )
            prices.append(last)
        return prices


def _rate(rates: dict[int, float], time_s: float) -> float:
    if not rates:
        return 0.0
    local = dt_util.as_local(dt_util.utc_from_timestamp(time_s))
    begun = [minute for minute in rates if minute <= 60 * local.hour + local.minute]
    return rates[max(begun or rates)]
