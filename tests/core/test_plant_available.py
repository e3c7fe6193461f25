from dataclasses import asdict, replace

import numpy as np
import pytest

from sunsplit.core.plant.available import available_power
from sunsplit.core.plant.fit import PlantFit
from sunsplit.core.plant.problems import Problem
from sunsplit.core.quantities import (
    AC_POWER,
    DC_CURRENT,
    DC_VOLTAGE,
    MODULE_TEMPERATURE,
    TEMPERATURE,
)
from sunsplit.core.readings import Readings
from tests.support.plant import SETUP, simulate, slightly_off, weather

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
WEATHER = weather(days=2, step_s=300)


def row(dc_v, dc_a, module_c=25.0, air_c=None, setup=SETUP, fit=None):
    values = {DC_VOLTAGE: dc_v, DC_CURRENT: dc_a, MODULE_TEMPERATURE: module_c, TEMPERATURE: air_c}
    return available_power(setup, fit, Readings.single(0, 5, values))


def test_the_datasheets_point_gives_the_datasheets_power():
    found = row(12 * 31.0, 2 * 8.88)
    assert found.irradiance_wm2 == pytest.approx(1000, rel=1e-3)
    assert found.sunlight_w == pytest.approx(24 * 275.28 * 0.96, rel=1e-3)
    assert found.available_w == found.high_w == SETUP.rated_ac_w
    assert found.curtailed_w == 0


@pytest.mark.parametrize("limit_w", [0, 1000, 3000])
def test_a_curtailed_plant_reveals_its_sunlight(limit_w):
    plant = simulate(*WEATHER, limit_w)
    found = available_power(SETUP, None, plant.readings)
    lit = WEATHER[1] > 10
    assert found.irradiance_wm2[lit] == pytest.approx(WEATHER[1][lit], rel=1e-3)
    assert found.available_w == pytest.approx(plant.available_w, abs=0.03 * SETUP.rated_ac_w)
    assert found.curtailed_w.sum() == pytest.approx(
        (plant.available_w - plant.actual_w).sum(), rel=0.02
    )


@pytest.mark.parametrize("sign", [-1, 1])
@pytest.mark.parametrize("absent", [(), (MODULE_TEMPERATURE,)])
def test_a_tracking_plant_shows_no_curtailment(sign, absent):
    plant = simulate(*WEATHER, setup=slightly_off(SETUP, sign), noise=1)
    found = available_power(SETUP, None, plant.without(*absent))
    assert not found.problem.any()
    assert not found.curtailed_w.any()


def test_clipping_is_not_curtailment_but_shows_in_the_sunlight():
    small = replace(SETUP, rated_ac_w=4000.0)
    found = available_power(small, None, simulate(*WEATHER, setup=small, noise=1).readings)
    assert not found.curtailed_w.any()
    free_w = simulate(*WEATHER).available_w
    assert found.sunlight_w[free_w > 4000] == pytest.approx(free_w[free_w > 4000], rel=0.1)


def test_measured_ac_power_is_not_read():
    plant = simulate(*WEATHER, 3000, noise=1)
    np.testing.assert_equal(
        asdict(available_power(SETUP, None, plant.readings)),
        asdict(available_power(SETUP, None, plant.without(AC_POWER))),
    )


def test_open_circuit_has_wide_bounds():
    found = row(12 * 37.0, 0, fit=PlantFit())
    assert found.low_w < 0.7 * found.available_w < 1.3 * found.available_w < found.high_w


@pytest.mark.parametrize("module_c", [10.0, None])
@pytest.mark.parametrize(("dc_v", "dc_a"), [(0, 0), (40, 0), (-0.5, -0.02)])
def test_the_night_is_zero_even_with_no_temperature(dc_v, dc_a, module_c):
    found = row(dc_v, dc_a, module_c)
    assert found.problem == Problem.NONE
    assert [found.available_w, found.low_w, found.high_w] == pytest.approx([0, 0, 0], abs=0.01)


@pytest.mark.parametrize(
    ("reading", "problem"),
    [
        ((None, 10), Problem.NO_READING),
        ((370, 5e58), Problem.NO_READING),
        ((370, 10, None), Problem.NO_TEMPERATURE),
        ((370, 10, -127, -127), Problem.NO_TEMPERATURE),
        ((390, 0, None), Problem.NO_TEMPERATURE),
        ((370, 35), Problem.CURRENT_TOO_HIGH),
        ((370, -8), Problem.CURRENT_REVERSED),
        ((600, 10), Problem.VOLTAGE_TOO_HIGH),
        ((2000, 0), Problem.VOLTAGE_TOO_HIGH),
        ((190, 10), Problem.VOLTAGE_TOO_LOW),
        ((410, 0, None, 25), Problem.NEAR_OPEN_CIRCUIT),
    ],
)
def test_a_reading_off_the_curve_gets_a_sentence_and_no_number(reading, problem):
    found = asdict(row(*reading))
    assert found.pop("problem") == problem
    assert np.isnan(list(found.values())).all()
    assert problem.sentence.endswith(".")


@pytest.mark.parametrize(
    ("in_series", "problem"),
    [(6, Problem.VOLTAGE_TOO_HIGH), (9, Problem.VOLTAGE_TOO_HIGH), (15, Problem.VOLTAGE_TOO_LOW)],
)
def test_a_wrong_count_is_noticed_without_a_fit(in_series, problem):
    wrong = replace(SETUP, modules_in_series=in_series)
    found = available_power(wrong, None, simulate(*WEATHER).readings)
    assert (found.problem[WEATHER[1] > 300] == problem).all()


def test_without_a_fit_a_count_that_is_one_short_promises_nothing_more():
    plant = simulate(*WEATHER)
    found = available_power(replace(SETUP, modules_in_series=11), None, plant.readings)
    assert not (found.low_w > plant.available_w).any()


@pytest.mark.parametrize(
    "fit",
    [None, PlantFit(0.98, 0.4, 35.0, 0.04, (-0.005, 0.98, 0.01, -0.02, -0.04, 0.02), -0.02, 0.02)],
)
def test_any_reading_gives_ordered_values_or_a_problem(fit):
    rng, count = np.random.default_rng(0), 20_000
    ranges = {
        DC_VOLTAGE: (-20, 700),
        DC_CURRENT: (-2, 35),
        MODULE_TEMPERATURE: (-130, 150),
        TEMPERATURE: (-80, 70),
    }
    columns = {name: rng.uniform(*ends, count) for name, ends in ranges.items()}
    for values in columns.values():
        values[rng.integers(count, size=500)] = rng.choice([0, np.nan, np.inf, 1999, 19999], 500)
    readings = Readings(np.arange(count, dtype=float), np.ones(count), columns)
    found = available_power(SETUP, fit, readings)
    good = found.problem == Problem.NONE
    assert good.sum() > 1000
    assert (np.isfinite(found.available_w) == good).all()
    ladder = np.array([0 * found.low_w, found.low_w, found.available_w, found.high_w])[:, good]
    assert (np.diff(ladder, axis=0) >= 0).all()
    assert ladder.max() <= SETUP.rated_ac_w
    assert (found.curtailed_w[good] >= 0).all()
    for index in np.flatnonzero(good)[:30]:
        alone = available_power(SETUP, fit, readings[index : index + 1])
        assert alone.available_w[0] == pytest.approx(found.available_w[index])
