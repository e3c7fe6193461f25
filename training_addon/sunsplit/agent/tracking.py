"""The quantiles of eq. 10, from a history that was not recorded as an experiment."""

import math

import numpy as np

from ..core.agent.geometry import TOLERANCE_VA
from ..core.agent.setup import AgentSetup
from ..core.agent.tracking import CELLS, P_BANDS, Q_BANDS, Errors, Grid, Tracking
from ..core.quantities import AC_POWER, REACTIVE_POWER, SETPOINT_P, SETPOINT_Q
from ..core.readings import Floats, Indices, Mask, Readings
from ..errors import NotEnoughDataError

# Shares of the rating. Without headroom the sun would cut off the errors that overshoot.
HEADROOM = 0.03
STEADY = 0.005
SAME_REQUEST = 0.02
# Longer means hide the error that a controller meets.
LONGEST_ROW_S = 60
FEWEST_ROWS = 60


def learn_tracking(
    setup: AgentSetup, readings: Readings, available_low_w: Floats, confidence: float
) -> Tracking:
    """Learn from the rows in which a request stood still and the sun could surely meet it.

    `available_low_w` is the lower bound of available power in each row, NaN where unknown.
    Without a reactive setpoint, the request for Q is taken to be zero.
    """
    if not 0 < confidence < 1:
        raise ValueError(f"the confidence must lie between 0 and 1, not {confidence}")
    p_w, q_var = readings.plausible(SETPOINT_P), readings.plausible(SETPOINT_Q)
    if np.isnan(q_var).all():
        q_var = np.zeros_like(p_w)
    p_error_w = readings.plausible(AC_POWER) - p_w
    q_error_var = readings.plausible(REACTIVE_POWER) - q_var

    recorded = np.isfinite(p_error_w + q_var) & (readings.duration_s <= LONGEST_ROW_S)
    steady = recorded & _is_steady(readings, p_w, q_var, STEADY * setup.rated_va)
    # A cloud's edge dims a part of a row whose mean looks bright enough.
    before_w, after_w = _neighbours(readings, available_low_w)
    least_w = np.minimum.reduce([before_w, available_low_w, after_w])
    usable = steady & _is_allowed(setup, p_w, q_var) & (least_w >= p_w + HEADROOM * setup.rated_va)

    # With Q there are four tails, so that the rectangle as a whole has the confidence.
    with_q = usable & np.isfinite(q_error_var)
    has_q = with_q.sum() >= _rows_needed((1 - confidence) / 4)
    tail = (1 - confidence) / (4 if has_q else 2)
    if usable.sum() < _rows_needed(tail):
        raise NotEnoughDataError(
            f"Learning how the inverter follows its setpoint takes {_rows_needed(tail)} minutes "
            "in which a steady setpoint, within its rating and power factor, holds it below what "
            "the sun could give. "
            f"{recorded.sum()} minutes have a setpoint and an AC power, the setpoint was steady "
            f"in {steady.sum()}, and it held the inverter back in {usable.sum()}."
        )

    most_var = setup.rated_va * setup.min_power_factor * setup.var_per_w
    grid = Grid(round(setup.rated_va / P_BANDS, 1), round(most_var / Q_BANDS, 1))

    def table(errors: Floats, rows: Mask) -> Errors:
        cells = np.array([*map(grid.cell, p_w[rows].tolist(), q_var[rows].tolist())])
        requests = np.round((p_w[rows] + 1j * q_var[rows]) / (SAME_REQUEST * setup.rated_va))
        return _table(errors[rows], cells, np.unique(requests, return_inverse=True)[1], tail)

    q_table = table(q_error_var, with_q) if has_q else None
    return Tracking(confidence, grid, table(p_error_w, usable), q_table)


def _neighbours(readings: Readings, values: Floats) -> tuple[Floats, Floats]:
    """Return each row's previous and next value, NaN across a gap in time."""
    joined = np.abs(np.diff(readings.time_s) - readings.duration_s[:-1]) < 1
    before, after = np.full((2, len(values)), np.nan)
    before[1:] = np.where(joined, values[:-1], np.nan)
    after[:-1] = np.where(joined, values[1:], np.nan)
    return before, after


def _is_steady(readings: Readings, p_w: Floats, q_var: Floats, tolerance_va: float) -> Mask:
    """Find rows with the request of both neighbours: a change within a row shows in one."""
    steady = np.ones(len(readings), dtype=bool)
    for values in (p_w, q_var):
        for neighbour in _neighbours(readings, values):
            steady &= np.abs(values - neighbour) <= tolerance_va
    return steady


def _is_allowed(setup: AgentSetup, p_w: Floats, q_var: Floats) -> Mask:
    """Find requests within the rating and the power factor, give or take a whole var."""
    slack_va = 1 + TOLERANCE_VA
    allowed: Mask = (
        (p_w >= 0)
        & (np.hypot(p_w, q_var) <= setup.rated_va + slack_va)
        & (np.abs(q_var) <= setup.var_per_w * p_w + slack_va)
    )
    return allowed


def _rows_needed(tail: float) -> int:
    """Return enough rows to expect two beyond each quantile."""
    return max(FEWEST_ROWS, math.ceil(round(2 / tail, 6)))


def _table(errors: Floats, cells: Indices, requests: Indices, tail: float) -> Errors:
    """Take each cell's own quantiles where it has enough rows, and the pool's elsewhere."""
    needed = _rows_needed(tail)
    # A request that stood for weeks must not drown the others in its cell, nor a cell the pool.
    weights = np.minimum(1, needed / np.bincount(requests))[requests]
    cell_weights = np.bincount(cells, weights, CELLS)
    pool = _quantiles(errors, weights * needed / np.maximum(cell_weights[cells], needed), tail)
    pooled = np.bincount(cells, minlength=CELLS) < needed
    bounds = [
        pool if pooled[cell] else _quantiles(errors[cells == cell], weights[cells == cell], tail)
        for cell in range(CELLS)
    ]
    low, high = zip(*bounds, strict=True)
    return Errors(low, high, tuple(pooled.tolist()))


def _quantiles(errors: Floats, weights: Floats, tail: float) -> tuple[int, int]:
    """Return bounds that a further row passes with a probability of at most `tail` each."""
    order = np.argsort(errors)
    errors, weights = errors[order], weights[order]
    beyond = tail * (weights.sum() + weights.mean())
    first, last = (
        max(int(np.searchsorted(np.cumsum(inwards), beyond, "right")) - 1, 0)
        for inwards in (weights, weights[::-1])
    )
    return math.floor(errors[first]), math.ceil(errors[-1 - last])
