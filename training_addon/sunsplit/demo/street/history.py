"""The street's past, worked out from its meters and sensors by the code that runs live."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ...core.daylight import GHI_ERROR
from ...core.estimator import Estimator
from ...core.kriging import krige_ghi
from ...core.model import Model
from ...core.outlook import STEP_S as SETTLED_S
from ...core.quantities import GHI, NET
from ...core.readings import DAY_S, Floats, Readings
from ...core.settlement import Account, settle, shared_power_w
from ..hass.past import STEP_S
from ..history import INPUTS
from ..settings import PRICES
from ..simulation.home import Home
from .homes import Neighbour

Columns: TypeAlias = dict[str, Floats]


def shared_sunlight(
    origin: Home, time_s: Floats, measured: Mapping[Neighbour, Columns]
) -> dict[Neighbour, Columns]:
    """Krige the sensors' past for the homes that have none, as the hub would have."""
    lit = [each for each in measured if each.has_sensor]
    unlit = [each for each in measured if each.takes_sunlight]
    ghi_wm2, error_wm2 = krige_ghi(
        [each.home(origin).place for each in lit],
        np.column_stack([measured[each][GHI] for each in lit]),
        [each.home(origin).place for each in unlit],
        time_s + STEP_S / 2,
    )
    return {each: {GHI: ghi_wm2[:, i], GHI_ERROR: error_wm2[:, i]} for i, each in enumerate(unlit)}


def split(model: Model | None, time_s: Floats, columns: Columns) -> Columns:
    """Return a member's net power, PV and demand. One without PV has no model."""
    net_w = columns[NET]
    if model is None:
        return {NET: net_w, "pv_w": np.zeros_like(net_w), "demand_w": net_w}
    inputs = {key: columns[key] for key in (*INPUTS, GHI_ERROR) if key in columns}
    estimates = Estimator(model).update(Readings(time_s, np.full_like(time_s, STEP_S), inputs))
    return {NET: net_w, "pv_w": estimates.pv_w, "demand_w": estimates.demand_w}


def powers_w(members: Mapping[str, Columns]) -> Columns:
    """Return what the community's power sensors show, by their names."""
    net_w, pv_w, demand_w = (
        np.array([each[key] for each in members.values()]) for key in (NET, "pv_w", "demand_w")
    )
    return {
        "PV power": pv_w.sum(axis=0),
        "Masked demand power": demand_w.sum(axis=0),
        "Net power": net_w.sum(axis=0),
        "Shared power": shared_power_w(net_w),
    }


def settle_month(origin: Home, time_s: Floats, net_w: Mapping[str, Floats]) -> dict[str, Account]:
    """Settle this month's whole quarters of an hour. `time_s` must start on one."""
    width = SETTLED_S // STEP_S
    whole = len(time_s) // width * width
    clock_s = time_s[:whole:width] - origin.midnight_s
    month = clock_s >= -(origin.today.day - 1) * DAY_S
    means_w = {key: it[:whole].reshape(-1, width).mean(axis=1)[month] for key, it in net_w.items()}
    buy, sell = (_prices(PRICES[side], clock_s[month]) for side in ("buy", "sell"))
    return settle(means_w, SETTLED_S, buy, sell)


def store_ledger(file: Path, origin: Home, time_s: Floats, members: Mapping[str, Columns]) -> None:
    """Write the month's accounts and today's sums for a community that is not running."""
    accounts = settle_month(origin, time_s, {key: it[NET] for key, it in members.items()})
    total_w, hours = powers_w(members), (time_s >= origin.midnight_s) * STEP_S / 3600
    totals = {
        "day": origin.today.isoformat(),
        "today_demand_wh": float(np.nansum(total_w["Masked demand power"] * hours)),
        "today_imported_wh": float(np.sum(total_w["Net power"].clip(0) * hours)),
    }
    data = {
        "months": {f"{origin.today:%Y-%m}": {key: asdict(it) for key, it in accounts.items()}},
        "shared_wh": sum(each.received_wh for each in accounts.values()),
        "totals": totals,
    }
    file.write_text(json.dumps({"key": file.name, "version": 1, "data": data}))


def _prices(from_times: Mapping[str, float], clock_s: Floats) -> Floats:
    starts_s = [3600 * int(each[:2]) + 60 * int(each[3:]) for each in from_times]
    # Before the day's first time, index -1 gives the last price of the evening.
    return np.array(list(from_times.values()))[
        np.searchsorted(starts_s, clock_s % DAY_S, "right") - 1
    ]
