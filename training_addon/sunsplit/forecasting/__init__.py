"""Forecasts of PV, demand and net power, learned from the estimated split."""

from .forecaster import Forecaster
from .series import MOST_STEPS, QUANTILES, SCENARIOS, STEP_S, Forecast, Split, Weather
from .site import HISTORY_DAYS, RECENT_DAYS
from .training import train_forecaster

__all__ = [
    "HISTORY_DAYS",
    "MOST_STEPS",
    "QUANTILES",
    "RECENT_DAYS",
    "SCENARIOS",
    "STEP_S",
    "Forecast",
    "Forecaster",
    "Split",
    "Weather",
    "train_forecaster",
]
