"""Model-predictive control of a battery, from arrays of net power and prices."""

from .planning import Plan, plan_battery
from .terms import Battery, Limits, Prices

__all__ = ["Battery", "Limits", "Plan", "Prices", "plan_battery"]
