import json
from dataclasses import replace

import numpy as np
import pytest

from sunsplit.core.document import Fields
from sunsplit.core.plant.available import available_power
from sunsplit.core.plant.fit import PlantFit
from sunsplit.core.quantities import (
    AC_POWER,
    DC_CURRENT,
    DC_VOLTAGE,
    GHI,
    MODULE_TEMPERATURE,
    TEMPERATURE,
)
from sunsplit.errors import NotEnoughDataError, SunsplitError
from sunsplit.plant import fit_plant
from tests.support.plant import MODULE, SETUP, simulate, slightly_off, weather

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
EARLIER, LATER = weather(days=4, step_s=240), weather(days=2, step_s=300, seed=1)


@pytest.fixture(scope="module")
def free():
    return simulate(*EARLIER, noise=1)


def changed(readings, **columns):
    return replace(readings, columns={**readings.columns, **columns})


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize(("limit_w", "most_error"), [(4500, 0.01), (2500, 0.03), (900, 0.07)])
def test_a_curtailed_history_calibrates_a_module_that_is_off(sign, limit_w, most_error):
    real = slightly_off(SETUP, sign)
    fit = fit_plant(SETUP, simulate(*EARLIER, limit_w, real, noise=1).readings)
    later = simulate(*LATER, limit_w, real, noise=1, seed=1)
    lit = later.available_w > 100
    found, true_w = available_power(SETUP, fit, later.readings[lit]), later.available_w[lit]
    assert np.sqrt(np.mean((found.available_w - true_w) ** 2)) < most_error * SETUP.rated_ac_w
    assert np.mean((found.low_w <= true_w) & (true_w <= found.high_w)) > 0.95


@pytest.mark.parametrize("absent", [(), (MODULE_TEMPERATURE,)])
def test_a_fitted_tracking_plant_shows_no_curtailment(free, absent):
    fit = fit_plant(SETUP, free.without(*absent))
    found = available_power(SETUP, fit, simulate(*LATER, noise=1, seed=1).without(*absent))
    assert not found.curtailed_w.any()


def test_the_wiring_and_a_voltage_sensors_gain_are_learned(free):
    columns = free.readings.columns
    dc_v = 1.02 * (columns[DC_VOLTAGE] - 0.6 * columns[DC_CURRENT])
    fit = fit_plant(SETUP, changed(free.readings, dc_v=dc_v))
    assert fit.voltage_scale == pytest.approx(1.02, abs=0.003)
    assert fit.wiring_ohm == pytest.approx(0.6, abs=0.1)


def test_a_hot_roof_is_learned_and_not_taken_for_a_wrong_count():
    hot = replace(SETUP, modules_in_series=20, module=replace(MODULE, noct_c=58), rated_ac_w=1e4)
    readings = simulate(*EARLIER, setup=hot, noise=1).without(MODULE_TEMPERATURE)
    fit = fit_plant(replace(hot, module=MODULE), readings)
    assert fit.heating_k == pytest.approx(hot.module.heating_k, abs=4)


def test_the_converter_is_learned_in_spite_of_outliers(free):
    columns = {name: values.copy() for name, values in free.readings.columns.items()}
    columns[AC_POWER][::17] *= 0.3
    columns[DC_CURRENT][::101] = 5e58
    columns[DC_VOLTAGE][::53] *= 0.7
    columns[MODULE_TEMPERATURE][::29] = -127
    fit = fit_plant(SETUP, changed(free.readings, **columns))
    later = simulate(*LATER)
    found = available_power(SETUP, fit, later.readings)
    assert found.available_w == pytest.approx(later.available_w, abs=25)


@pytest.mark.parametrize("absent", [(), (AC_POWER, MODULE_TEMPERATURE)])
def test_a_fit_is_read_as_written(free, absent):
    fit = fit_plant(SETUP, free.without(*absent))
    assert (fit.converter is None) == bool(absent)
    assert PlantFit.read(Fields(json.loads(json.dumps(fit.to_fields())), "fit")) == fit


@pytest.mark.parametrize("limit_w", [np.inf, 2500])
@pytest.mark.parametrize("absent", [(), (MODULE_TEMPERATURE,)])
def test_a_wrong_count_in_series_says_which_would_fit(limit_w, absent):
    readings = simulate(*EARLIER, limit_w, noise=1).without(*absent)
    for in_series in (6, 11, 13, 24):
        with pytest.raises(SunsplitError, match="12 would fit"):
            fit_plant(replace(SETUP, modules_in_series=in_series), readings)


@pytest.mark.parametrize(("in_series", "strings"), [(24, 1), (12, 1), (12, 4), (12, 24)])
def test_a_wrong_count_of_strings_says_which_would_fit(free, in_series, strings):
    wrong = replace(SETUP, modules_in_series=in_series, strings=strings)
    with pytest.raises(SunsplitError, match="2 strings of 12 would fit"):
        fit_plant(wrong, changed(free.readings, **{GHI: EARLIER[1]}))


@pytest.mark.parametrize(
    ("column", "factor", "words"),
    [
        (AC_POWER, -1, "Check its sign"),
        (AC_POWER, 0.001, "0% of DC"),
        (AC_POWER, 2, "rating"),
        (AC_POWER, np.resize([0.8, 1.1], len(EARLIER[0])), "does not follow"),
        (DC_CURRENT, -1, "negative"),
    ],
)
def test_a_wrong_sensor_is_named(free, column, factor, words):
    with pytest.raises(SunsplitError, match=words):
        fit_plant(SETUP, changed(free.readings, **{column: factor * free.readings.columns[column]}))


def test_a_missing_temperature_is_named(free):
    with pytest.raises(SunsplitError, match="temperature"):
        fit_plant(SETUP, free.without(MODULE_TEMPERATURE, TEMPERATURE))


def test_too_little_history_is_no_fault(free):
    hourly = replace(free.readings, duration_s=15 * free.readings.duration_s)
    held_down = simulate(*EARLIER, 600, noise=1).readings[EARLIER[1] > 300]
    for readings in (free.readings[:0], free.readings[:110], hourly, held_down):
        with pytest.raises(NotEnoughDataError):
            fit_plant(SETUP, readings)
