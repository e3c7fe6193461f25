"""Learns how closely an inverter follows its setpoints."""

from .tracking import learn_tracking

__all__ = ["learn_tracking"]
