"""Forecasts of PV, demand and net power, learned from the estimated split."""

from .forecaster import HISTORY_DAYS, RECENT_DAYS, Forecaster, train_forecaster
from .series import MOST_STEPS, QUANTILES, SCENARIOS, STEP_S, Forecast, Split, Weather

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
