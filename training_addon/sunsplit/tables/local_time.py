"""Wall-clock times in UTC, across the changes of the clock."""

import logging

import numpy as np
import pandas as pd

from ..core.readings import Mask
from .numbers import refuse

_LOGGER = logging.getLogger(__name__)
_NO_TIME = pd.Timedelta(0)


def localise(clock: pd.Series, cells: pd.Series, time_zone: str) -> pd.Series:
    """Place wall-clock times in UTC. The order of rows tells the repeated hour from the first."""
    steps = clock.diff()
    if (steps < _NO_TIME).sum() > (steps > _NO_TIME).sum():
        clock = clock.iloc[::-1]

    def placed(first_pass: Mask) -> pd.Series:
        return clock.dt.tz_localize(time_zone, ambiguous=first_pass, nonexistent="NaT")

    first_pass = np.ones(len(clock), dtype=bool)
    summer = placed(first_pass)
    refuse(
        cells,
        summer.isna(),
        f"does not exist in {time_zone}, where the clocks went forward. If the file keeps "
        "winter time all year, give a --time-zone such as Etc/GMT-1 (which is UTC+1)",
    )
    repeated = np.flatnonzero(summer != placed(~first_pass))
    for rows in np.split(repeated, np.flatnonzero(np.diff(repeated) > 1) + 1):
        if len(rows):
            first_pass[rows] = _first_pass(clock.iloc[rows], cells, time_zone)
    return placed(first_pass).dt.tz_convert("UTC")


def _first_pass(night: pd.Series, cells: pd.Series, time_zone: str) -> Mask:
    """Tell which rows of a repeated hour come before the clock is turned back."""
    turned_back = night.diff() < _NO_TIME
    if turned_back.sum() == 1:
        return np.asarray(~turned_back.cummax())
    same = night.groupby(night)
    count = same.transform("size")
    if not turned_back.any() and (count % 2 == 0).all():
        # Hourly rows, or a sheet that was sorted by its local time.
        return np.asarray(same.cumcount() < count / 2)
    if turned_back.any() or (count > 1).any():
        refuse(cells, night.notna(), f"occurs twice in {time_zone}: add UTC offsets")
    _LOGGER.warning(
        "The hour around %s occurs twice in %s but once in the file: it is taken as the first",
        night.iloc[0],
        time_zone,
    )
    return np.ones(len(night), dtype=bool)
