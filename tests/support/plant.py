"""A simulated plant that can be curtailed. Its physics is pvlib's, and none of it Sunsplit's."""

from dataclasses import dataclass, replace

import numpy as np
from pvlib import inverter, pvsystem
from scipy import optimize, signal

from sunsplit.core.plant.setup import Module, PlantSetup
from sunsplit.core.quantities import (
    AC_POWER,
    DC_CURRENT,
    DC_VOLTAGE,
    MODULE_TEMPERATURE,
    TEMPERATURE,
)
from sunsplit.core.readings import DAY_S, Readings

# As in pvlib's CEC library.
MODULE = Module(
    "Canadian Solar Inc CS6K 275P",
    photocurrent_a=9.459352,
    saturation_current_a=8.983356e-11,
    series_ohm=0.28114,
    shunt_ohm=284.07959,
    ideality_v=1.498079,
    current_a_per_k=0.003233,
    noct_c=43.9,
)
SETUP = PlantSetup(MODULE, modules_in_series=12, strings=2, rated_ac_w=6000.0)
START_S = 1_780_272_000.0  # 2026-06-01, midnight UTC
THERMAL_LAG_S = 420


@dataclass(frozen=True)
class Simulated:
    """`readings` are what sensors report; the powers are the truth, at the AC side."""

    readings: Readings
    available_w: np.ndarray
    actual_w: np.ndarray

    def without(self, *columns):
        kept = {name: each for name, each in self.readings.columns.items() if name not in columns}
        return replace(self.readings, columns=kept)


def weather(days=3, step_s=60, seed=0):
    """Return times, irradiance on the modules and air temperature: noon is at 12:00 UTC."""
    time_s = START_S + np.arange(0, days * DAY_S, step_s)
    phase = 2 * np.pi * (time_s % DAY_S) / DAY_S
    knots_s = np.arange(time_s[0], time_s[-1] + 1200, 1200)
    clouds = np.random.default_rng(seed).uniform(0.2, 1.6, len(knots_s)).clip(0, 1)
    sun_wm2 = 1000 * np.maximum(-np.cos(phase), 0) * np.interp(time_s, knots_s, clouds)
    return time_s, sun_wm2, 18 - 6 * np.cos(phase - 0.6)


def slightly_off(setup, sign=1):
    """Return the plant that really stands on the roof. Its open-circuit voltage is 1 % off."""
    module = setup.module
    ideality = 1 + 0.03 * sign
    exponent = np.log(module.photocurrent_a / module.saturation_current_a)
    exponent *= (1 - 0.01 * sign) / ideality
    photocurrent_a = module.photocurrent_a * (1 - 0.03 * sign)
    module = replace(
        module,
        photocurrent_a=photocurrent_a,
        saturation_current_a=float(photocurrent_a * np.exp(-exponent)),
        series_ohm=module.series_ohm * (1 + 0.1 * sign),
        shunt_ohm=module.shunt_ohm * (1 - 0.2 * sign),
        ideality_v=module.ideality_v * ideality,
        noct_c=module.noct_c + 3 * sign,
    )
    return replace(setup, module=module)


def limit_for(available_w, share):
    """Return the constant limit that curtails a share of the energy."""
    if not share:
        return np.inf
    return optimize.brentq(
        lambda limit_w: np.maximum(available_w - limit_w, 0).sum() - share * available_w.sum(),
        0,
        available_w.max(),
    )


def simulate(time_s, sun_wm2, air_c, limit_w=np.inf, setup=SETUP, noise=0.0, seed=0):
    """Run a plant whose inverter raises the voltage until its AC power is down to `limit_w`.

    At a `noise` of 1 the sensors' errors have a standard deviation of 0.25 % for the voltage,
    0.2 % for the current, 0.5 % for the AC power and 0.5 K for the modules' temperature.
    """
    module, step_s = setup.module, float(time_s[1] - time_s[0])
    kept = np.exp(-step_s / THERMAL_LAG_S)
    heat_wm2, _ = signal.lfilter([1 - kept], [1, -kept], sun_wm2, zi=[kept * sun_wm2[0]])
    cell_c = air_c + (module.noct_c - 20) / 800 * heat_wm2
    lit = sun_wm2 > 1
    curve = pvsystem.calcparams_desoto(
        sun_wm2[lit],
        cell_c[lit],
        module.current_a_per_k,
        module.ideality_v,
        module.photocurrent_a,
        module.saturation_current_a,
        module.shunt_ohm,
        module.series_ohm,
        EgRef=module.band_gap_ev,
    )
    count = setup.modules_in_series * setup.strings

    def ac_w(module_v):
        dc_w = np.maximum(count * module_v * pvsystem.i_from_v(module_v, *curve), 1e-9)
        return inverter.pvwatts(dc_w, setup.rated_ac_w / 0.96)

    low_v = best_v = pvsystem.max_power_point(*curve, method="newton")["v_mp"]
    high_v = pvsystem.v_from_i(0.0, *curve)
    wanted_w = np.minimum(np.broadcast_to(limit_w, lit.shape)[lit], setup.rated_ac_w - 1e-3)
    for _ in range(24):
        middle_v = (low_v + high_v) / 2
        above = ac_w(middle_v) > wanted_w
        low_v, high_v = np.where(above, middle_v, low_v), np.where(above, high_v, middle_v)

    dc_v, dc_a, available_w, actual_w = np.zeros((4, len(time_s)))
    dc_v[lit] = low_v * setup.modules_in_series
    dc_a[lit] = pvsystem.i_from_v(low_v, *curve) * setup.strings
    available_w[lit], actual_w[lit] = ac_w(best_v), ac_w(low_v)
    errors = noise * np.random.default_rng(seed).standard_normal((4, len(time_s)))
    columns = {
        DC_VOLTAGE: dc_v * (1 + 0.0025 * errors[0]),
        DC_CURRENT: dc_a * (1 + 0.002 * errors[1]),
        AC_POWER: actual_w * (1 + 0.005 * errors[2]),
        MODULE_TEMPERATURE: cell_c + 0.5 * errors[3],
        TEMPERATURE: air_c,
    }
    readings = Readings(time_s, np.full(len(time_s), step_s), columns)
    return Simulated(readings, available_w, actual_w)
