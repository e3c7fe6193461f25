"""The section that the nowcast adds to the options, and what its answers mean."""

import re
from collections.abc import Mapping
from typing import Any

import voluptuous as vol
from homeassistant.data_entry_flow import section
from homeassistant.helpers.selector import TextSelector

from ..core.nowcast.setup import NowcastSetup
from ..forms.fields import filled_section, number_selector

_NOWCAST, _HORIZONS, _CONFIDENCE = "nowcast", "horizons_min", "confidence_percent"
_MOST_HORIZONS, _LONGEST_MIN = 4, 60
_USUAL = NowcastSetup()


def nowcast_setup(options: Mapping[str, Any]) -> NowcastSetup:
    """Read the section, or raise ValueError. An empty field has its default."""
    stored = options.get(_NOWCAST, {})
    minutes = sorted({int(word) for word in re.findall(r"[^\s,;]+", stored.get(_HORIZONS, ""))})
    if len(minutes) > _MOST_HORIZONS or not all(1 <= each <= _LONGEST_MIN for each in minutes):
        raise ValueError(f"{minutes} are no horizons")
    return NowcastSetup(
        tuple(60 * each for each in minutes) or _USUAL.horizons_s,
        stored[_CONFIDENCE] / 100 if _CONFIDENCE in stored else _USUAL.confidence,
    )


def nowcast_section(options: Mapping[str, Any]) -> dict[vol.Marker, section]:
    """Build the section, filled in with `options` or the defaults."""
    usual = {
        _HORIZONS: ", ".join(f"{each / 60:g}" for each in _USUAL.horizons_s),
        _CONFIDENCE: round(100 * _USUAL.confidence),
    }
    selectors = {_HORIZONS: TextSelector(), _CONFIDENCE: number_selector(50, 99, "%")}
    return filled_section(_NOWCAST, selectors, {_NOWCAST: usual | options.get(_NOWCAST, {})})


def nowcast_fault(options: Mapping[str, Any]) -> str | None:
    """Name what is wrong with the section, as the key of an error's text."""
    try:
        nowcast_setup(options)
    except ValueError:
        return "bad_horizons"
    return None
