"""Day-ahead forecasts of the 17 homes and of their common meters, each from its own meter alone."""

import pickle
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from sunsplit.community.common_weather import weather_draws
from sunsplit.community.hierarchy import Group
from sunsplit.core.estimator import Estimator
from sunsplit.core.place import Place
from sunsplit.core.readings import DAY_S, Floats, Readings
from sunsplit.fitting import train
from sunsplit.forecasting import Forecast, Split, train_forecaster

from .cases import DATA, read_table

_HOMES = tuple(f"home{number}" for number in range(1, 18))
TREE = Group("community", groups=(Group("east", _HOMES[:8]), Group("west", _HOMES[8:])))
TRAININGS = ("2016-09-23", "2016-12-09", "2017-03-17", "2017-06-16")
DAYS, STEPS = 10, 96
_PLACE, _ZONE = Place(34.1, -117.4), "America/Los_Angeles"
_HISTORY_DAYS = 60


@cache
def meters_w() -> pd.DataFrame:
    """Return hourly net power, with a column for each node. A group's is its homes' sum."""
    table = read_table(DATA / "other" / "community_17_homes.csv.gz")
    homes_w = [table[f"{home}_demand_w"] - table[f"{home}_pv_w"] for home in TREE.all_members]
    return pd.DataFrame((TREE.summing_matrix() @ np.array(homes_w)).T, table.index, TREE.nodes)


def midnights_s(training: str) -> Floats:
    """Return the starts of the forecasts that one training serves."""
    return pd.Timestamp(training, tz=_ZONE).timestamp() + DAY_S * np.arange(DAYS)


def forecasts_for(node: str, training: str, folder: Path | None) -> list[Forecast]:
    """Forecast each day at its midnight, from earlier rows."""
    return twice_daily(node, training, folder)[::2]


def twice_daily(node: str, training: str, folder: Path | None) -> list[Forecast]:
    """Forecast each day at its midnight and at its noon, from earlier rows."""
    kept = folder and folder / f"{node}-{training}-twice.pkl"
    if kept and kept.exists():
        return pickle.loads(kept.read_bytes())
    starts_s = midnights_s(training)[0] + DAY_S / 2 * np.arange(2 * DAYS)
    net_w = meters_w()[node].loc[starts_s[0] - _HISTORY_DAYS * DAY_S : starts_s[-1]]
    time_s = net_w.index.to_numpy()
    readings = Readings(time_s, np.full(len(time_s), 3600.0), {"net_w": net_w.to_numpy()})
    model = train(readings[time_s < starts_s[0]], _PLACE, "auto", _ZONE)
    split = Split.of(readings, Estimator(model).update(readings))
    forecaster = train_forecaster(split[time_s < starts_s[0]], model, _ZONE)
    forecasts = [
        forecaster.predict(
            split[time_s < start_s], start_s, STEPS, pv_draws=weather_draws(start_s, STEPS)
        )
        for start_s in starts_s
    ]
    if kept:
        kept.write_bytes(pickle.dumps(forecasts))
    return forecasts
