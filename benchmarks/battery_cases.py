"""Stretches of real homes, with the forecast that the product would have made each hour."""

import pickle
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.core.estimator import Estimator
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.fitting import train
from sunsplit.forecasting import Split, train_forecaster

from .cases import DATA, read_table

HOMES = ("home1", "home5", "home9")
STARTS = ("2016-10-14", "2017-01-13", "2017-04-14", "2017-07-14")
HOURS = 4 * 24
SELL_PRICE = 0.05
_PLACE, _ZONE = Place(34.1, -117.4), "America/Los_Angeles"
_HISTORY_DAYS = 60


@dataclass(frozen=True)
class Stretch:
    """Hourly rows, which reach a day past the `HOURS` that are scored."""

    time_s: Floats
    net_w: Floats
    buy_price: Floats


def stretch_of(home: str, day: str, days_before: int = 0) -> Stretch:
    """Return the meter and the tariff from local midnight."""
    table = read_table(DATA / "other" / "community_17_homes.csv.gz")
    start_s = pd.Timestamp(day, tz=_ZONE).timestamp()
    rows = table.loc[start_s - days_before * DAY_S : start_s + 3600 * HOURS + DAY_S - 1]
    net_w = rows[f"{home}_demand_w"] - rows[f"{home}_pv_w"]
    return Stretch(rows.index.to_numpy(), net_w.to_numpy(), rows["buy_cent_kwh"].to_numpy() / 100)


def forecasts_for(home: str, day: str, cache: Path | None) -> list[tuple[Floats, Floats]]:
    """Return each hour's expected net power and scenarios, learned from the meter alone."""
    kept = cache and cache / f"{home}-{day}.pkl"
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    past = stretch_of(home, day, _HISTORY_DAYS)
    readings = Readings(past.time_s, np.full(len(past.time_s), 3600.0), {"net_w": past.net_w})
    times_s = past.time_s[-HOURS - 24 : -24]
    model = train(readings[readings.time_s < times_s[0]], _PLACE, "auto", _ZONE)
    split = Split.of(readings, Estimator(model).update(readings))
    forecaster = train_forecaster(split[split.time_s < times_s[0]], model, _ZONE)
    forecasts = []
    for now_s in times_s:
        recent = split[(split.time_s < now_s) & (split.time_s > times_s[0] - 2 * DAY_S)]
        made = forecaster.predict(recent, now_s, 96)
        forecasts.append((made.net_w, made.net_scenarios_w))
    if kept:
        kept.write_bytes(pickle.dumps(forecasts))
    return forecasts
