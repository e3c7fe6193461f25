"""A simulated inverter that follows setpoints, written without the agent's geometry."""

import numpy as np
from scipy.signal import lfilter

from sunsplit.core.readings import Readings

STEP_S = 5
STEPS = 60 // STEP_S
START_S = 1_775_001_600.0


def respond(setup, p_w, q_var, sun_w, p_error_w=0.0, q_error_var=0.0):
    """Give what is asked or what the sun allows, and no more Q than the power factor does."""
    most_var = np.minimum(p_w, sun_w) * np.tan(np.arccos(setup.min_power_factor))
    q_var = np.clip(q_var, -most_var, most_var) + q_error_var
    return np.minimum(p_w + p_error_w, sun_w), np.where(sun_w > 0, q_var, 0)


def errors(setup, p_w, q_var, rng):
    """Draw errors for minutes × steps of requests. Bias and noise grow with the request."""
    p, q = p_w / setup.rated_va, q_var / setup.rated_va

    def noise():
        return rng.standard_t(6, (len(p), 1)) + rng.normal(size=p.shape)

    p_error = 0.004 - 0.03 * p**2 - 0.02 * np.abs(q) + (0.001 + 0.006 * p) * noise()
    q_error = 0.01 * p - 0.05 * q + (0.002 + 0.01 * np.abs(q)) * noise()
    return setup.rated_va * p_error, setup.rated_va * q_error


def sunlight_w(setup, days, rng):
    """Return the available power in minutes × steps, on clear and on broken days."""
    hours = np.arange(days * 1440 * STEPS) * STEP_S / 3600
    clear = 1.1 * np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0)
    weather = lfilter([np.sqrt(1 - 0.995**2)], [1, -0.995], rng.normal(size=len(hours)))
    cover = np.repeat(rng.uniform(-3, 0.5, days), 1440 * STEPS)
    share = clear * (1 - 0.75 / (1 + np.exp(-4 * (weather + cover))))
    return setup.rated_va * np.minimum(share, 1).reshape(-1, STEPS)


def any_requests(setup, count, rng):
    """Draw requests within the rating and the power factor."""
    angle = np.arccos(setup.min_power_factor) * rng.uniform(-1, 1, count)
    size_va = setup.rated_va * rng.random(count)
    return size_va * np.cos(angle), size_va * np.sin(angle)


def changing_requests(setup, minutes, rng, mean_s=360):
    """Return requests in minutes × steps, which change at any step."""
    number = np.cumsum(rng.random((minutes, STEPS)) < STEP_S / mean_s).reshape(minutes, STEPS)
    p_w, q_var = any_requests(setup, number.max() + 1, rng)
    return p_w[number], q_var[number]


def record(setup, p_w, q_var, sun_w, rng):
    """Return the 1-minute means of requests and of responses that come a step late."""
    late_w, late_var = np.roll(p_w, 1), np.roll(q_var, 1)
    ac_w, ac_var = respond(setup, late_w, late_var, sun_w, *errors(setup, late_w, late_var, rng))
    columns = {"setpoint_w": p_w, "ac_w": ac_w}
    if setup.min_power_factor < 1:
        columns |= {"setpoint_var": q_var, "ac_var": ac_var}
    return minutes_of(**{name: values.mean(axis=1) for name, values in columns.items()})


def minutes_of(**columns):
    count = len(columns["setpoint_w"])
    columns = {name: np.broadcast_to(it, count).astype(float) for name, it in columns.items()}
    return Readings(START_S + 60 * np.arange(count), np.full(count, 60.0), columns)
