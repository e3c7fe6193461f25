"""A few lines on what an estimate found."""

from datetime import UTC, datetime

import numpy as np

from ..core.readings import Floats, Readings
from ..replay import Replay
from ..report.energy import total_kwh
from ..report.quality import impossible_count

_ORIENTATIONS_SHOWN = 3


def summarise(readings: Readings, result: Replay) -> str:
    """Describe the rows, the energy and the latest model."""

    def energy(power_w: Floats) -> str:
        return f"{total_kwh(readings, power_w):,.1f} kWh"

    first, last = (datetime.fromtimestamp(readings.time_s[row], UTC).date() for row in (0, -1))
    estimates, model = result.estimates, result.models[-1]
    missing = np.isnan(estimates.demand_w).sum()
    roof = ", ".join(
        f"{kwp:.1f} at tilt {plane.tilt_deg:g}° azimuth {plane.azimuth_deg:g}°"
        for plane, kwp in model.orientations()[:_ORIENTATIONS_SHOWN]
    )
    lines = [
        f"Rows    {len(readings):,} from {first} to {last}; {missing:,} lack an input or a model",
        f"PV      {energy(estimates.pv_w)}",
        f"Demand  {energy(estimates.demand_w)}",
        f"Roof    {model.total_kwp:.1f} kWp, mainly {roof}" if roof else "Roof    no PV found",
        f"Fit     {model.reason}",
    ]
    lines += [
        f"Note    {refused:,} impossible values of {name} were taken as gaps"
        for name in readings.columns
        if (refused := impossible_count(readings, name))
    ]
    return "\n".join(lines)
