from dataclasses import fields
from datetime import UTC, datetime

import numpy as np
import pytest

from sunsplit.core.estimator import Estimates
from sunsplit.core.model import Model
from sunsplit.core.planes import Plane
from sunsplit.core.readings import DAY_S, Readings
from sunsplit.core.sun import sun_at
from sunsplit.replay import Replay
from sunsplit.report import Subject
from tests.support.site import BASEL, START_S


def _subject(days=7, step_s=600, start_s=START_S, place=BASEL, zone="UTC", roof=None, **more):
    """Made-up estimates, which need no fit: noisy PV, and 500 W of demand."""
    time_s = start_s + np.arange(0, days * DAY_S, step_s, dtype=float)
    height = np.cos(np.radians(sun_at(place, time_s[: DAY_S // step_s]).zenith_deg)).clip(0)
    pv_w = 5000 * np.resize(height, len(time_s)) * np.random.default_rng(0).random(len(time_s))
    demand_w = np.full(len(time_s), 500.0)
    readings = Readings(time_s, np.full(len(time_s), float(step_s)), {"net_w": demand_w - pv_w})
    columns = {field.name: np.zeros(len(time_s)) for field in fields(Estimates)}
    columns |= {"pv_w": pv_w, "demand_w": demand_w, "pv_low_w": 0.8 * pv_w, "pv_high_w": 1.2 * pv_w}
    roof = roof or {Plane(30, 180): 5.0}
    end = datetime.fromtimestamp(time_s[-1] + step_s, UTC)
    model = Model(place, tuple(roof), tuple(roof.values()), 15, "auto", "Why.", end, days, **more)
    return Subject("Home", zone, readings, Replay(Estimates(**columns), [model]))


@pytest.fixture
def subject():
    return _subject
