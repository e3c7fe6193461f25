"""Forecast PV, demand and net power for the 24 hours after a file's last row."""

import argparse
import math
from datetime import UTC, datetime
from typing import TYPE_CHECKING

import numpy as np

from ..core.model import AUTO, Model
from ..core.place import Place
from ..core.planes import candidate_planes
from ..core.readings import DAY_S, Readings
from ..errors import NotEnoughDataError
from .arguments import add_output_argument, add_site_arguments, place_from, readings_from

if TYPE_CHECKING:
    from ..forecasting import Forecast, Split

_POLAR_ZENITH_DEG = 85  # a sun that stays lower shows no roof, and gives next to nothing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Describe the subcommand."""
    add_site_arguments(parser)
    add_output_argument(parser, "write the forecast")


def run(args: argparse.Namespace) -> None:
    """Write a row for each quarter of an hour, and print the day's energy."""
    from ..tables.writing import whole_file, write_series

    place = place_from(args)
    with whole_file(args.output, args.input) as table:
        forecast = _forecast(readings_from(args), place, args.time_zone or "UTC")
        columns = {name: getattr(forecast, name) for name in ("pv_w", "demand_w", "net_w")}
        low_w, _, high_w = forecast.net_quantiles_w
        write_series(table, forecast.time_s, {**columns, "net_p10_w": low_w, "net_p90_w": high_w})
    print(f"24 hours from {datetime.fromtimestamp(forecast.time_s[0], UTC):%Y-%m-%d %H:%M} UTC")
    print(f"PV      {24 * forecast.pv_w.mean() / 1000:.1f} kWh")
    print(f"Demand  {24 * forecast.demand_w.mean() / 1000:.1f} kWh")
    print(forecast.reason)


def _forecast(readings: Readings, place: Place, time_zone: str) -> "Forecast":
    from ..forecasting import HISTORY_DAYS, STEP_S, train_forecaster

    if not (metered := np.flatnonzero(np.isfinite(readings.balance_w()))).size:
        raise NotEnoughDataError("There are no readings of net power.")
    # A counter's last row has no power, and its time is the end of what is known.
    is_instant = metered[-1] == len(readings) - 2
    end_s = readings.time_s[-1] + (0 if is_instant else readings.duration_s[-1])
    recent = readings[readings.middle_s >= end_s - HISTORY_DAYS * DAY_S]
    split, model = _split(recent, readings, place, time_zone)
    start_s = math.ceil(round(end_s) / STEP_S) * STEP_S
    return train_forecaster(split, model, time_zone).predict(split, start_s, DAY_S // STEP_S)


def _split(
    recent: Readings, whole: Readings, place: Place, time_zone: str
) -> tuple["Split", Model]:
    """Split the recent rows. If they show no roof, as in a polar night, older ones may."""
    from ..core.estimator import Estimator
    from ..core.sun import sun_at
    from ..fitting import train
    from ..forecasting import Split

    shortage = None
    for history in [recent, whole][: 1 + (len(whole) > len(recent))]:
        try:
            model = train(history, place, AUTO, time_zone)
        except NotEnoughDataError as error:
            shortage = error
        else:
            return Split.of(recent, Estimator(model).update(recent)), model
    until_tomorrow_s = np.arange(recent.time_s[0], recent.time_s[-1] + 2 * DAY_S, 600)
    if shortage and sun_at(place, until_tomorrow_s).zenith_deg.min() < _POLAR_ZENITH_DEG:
        raise shortage
    dark = Split(recent.time_s, recent.duration_s, np.zeros(len(recent)), recent.balance_w())
    return dark, _no_roof(place)


def _no_roof(place: Place) -> Model:
    planes, never = candidate_planes(place), datetime.fromtimestamp(0, UTC)
    return Model(place, planes, (0.0,) * len(planes), 0, AUTO, "The sun stays low.", never, 0)
