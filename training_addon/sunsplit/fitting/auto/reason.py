"""Saying in words what `auto` chose, and why."""

from collections.abc import Iterator

import numpy as np

from ...core.fusion import Fusion
from ...core.roof import Roof
from ...core.sunlight import CLEAR_SKY, WM2_PER_LX, Sunlight
from .first_roof import FirstRoof
from .window import Window

_SOURCES = ("the irradiance sensor", "the lux sensor", "the neighbours' PV", "a clear sky")


def explain(
    window: Window, first: FirstRoof, roof: Roof, sunlight: Sunlight, fusion: Fusion
) -> str:
    """Return a few sentences for the user."""
    source = int(np.bincount(window.light.source).argmax())
    opening = f"Fitted to {window.step_s / 60:g}-minute means against {_SOURCES[source]}."
    return " ".join(
        [opening, _choice(first, source), *_sensor(sunlight, source), *_findings(roof, fusion)]
    )


def _choice(first: FirstRoof, source: int) -> str:
    if source == CLEAR_SKY:
        return "With no sensor to show clouds, the size comes from the sunniest quiet moments."
    if first.censored:
        return "The export limit hides most PV, so the size is a rough guess from large loads."
    if first.clouds is None:
        return "The size comes from quiet moments, as the meter seldom shows a passing cloud."
    if first.trust > 0.8:
        why = "demand is small beside the PV"
    elif first.trust < 0.2:
        why = "demand is large beside the PV"
    else:
        why = "neither is clearly better here"
    smoothing_s = first.clouds.smoothing_s
    smoothed = f" (smoothed over {2 * smoothing_s / 60:g} minutes)" if smoothing_s else ""
    if min(first.trust, 1 - first.trust) < 0.005:
        alone = "quiet moments" if first.trust > 0.5 else f"passing clouds{smoothed}"
        return f"The size comes from {alone}, because {why}."
    return (
        f"The size comes {first.trust:.0%} from quiet moments and {1 - first.trust:.0%} from "
        f"passing clouds{smoothed}, because {why}."
    )


def _sensor(sunlight: Sunlight, source: int) -> Iterator[str]:
    sensors = ((sunlight.pyranometer, 1), (sunlight.lux, WM2_PER_LX))
    if source < len(sensors):
        sensor, usual_scale = sensors[source]
        if sensor.lag_s:
            side = "late" if sensor.lag_s > 0 else "early"
            yield f"The sensor is {abs(sensor.lag_s) / 60:g} minutes {side}."
        if not np.isclose(sensor.scale, usual_scale, rtol=0.01):
            yield f"The sensor reads {usual_scale / sensor.scale:.0%} of the usual."


def _findings(roof: Roof, fusion: Fusion) -> Iterator[str]:
    if roof.clip_w is not None:
        yield f"The inverter clips at {roof.clip_w / 1000:.1f} kW."
    if fusion.export_limit_w is not None:
        yield f"Export is limited to {max(fusion.export_limit_w, 0) / 1000:.1f} kW."
    if fusion.hidden_battery:
        yield "An unmetered battery holds the meter at zero: its flows count as demand."
    if change := fusion.yield_change:
        yield f"Since {change.time:%Y-%m-%d} the yield is {change.ratio:.0%} of what it was."
