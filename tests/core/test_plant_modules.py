from dataclasses import asdict

import numpy as np
import pytest
from pvlib import pvsystem

from sunsplit.core.document import DocumentError, Fields
from sunsplit.core.plant.diode import cells_at, maximum_power_point, suns_at
from sunsplit.core.plant.modules import (
    ModuleError,
    module_from_datasheet,
    module_from_library,
    search_library,
)
from sunsplit.core.plant.setup import PlantSetup
from tests.support.plant import MODULE, SETUP

SHEET = {
    "v_mp": 31.0,
    "i_mp": 8.88,
    "v_oc": 38.0,
    "i_sc": 9.45,
    "isc_percent_per_k": 0.05,
    "voc_percent_per_k": -0.31,
}
SUNS = np.array([1, 0.5, 0.05, 1.4, 0.002])
TEMP_C = np.array([25, 60, -10, 70, 5.0])


def pvlib_curve(module, suns, temp_c):
    return pvsystem.calcparams_desoto(
        1000 * suns,
        temp_c,
        module.current_a_per_k,
        module.ideality_v,
        module.photocurrent_a,
        module.saturation_current_a,
        module.shunt_ohm,
        module.series_ohm,
        EgRef=module.band_gap_ev,
    )


@pytest.fixture(scope="module")
def fitted():
    """Pair 200 of the library's datasheets with their fits, leaving out the few that are odd."""
    table = pvsystem.retrieve_sam("CECMod").sample(200, axis=1, random_state=1)
    sheets = [
        {
            "v_mp": row.V_mp_ref,
            "i_mp": row.I_mp_ref,
            "v_oc": row.V_oc_ref,
            "i_sc": row.I_sc_ref,
            "isc_percent_per_k": 100 * row.alpha_sc / row.I_sc_ref,
            "voc_percent_per_k": 100 * row.beta_oc / row.V_oc_ref,
        }
        for _, row in table.items()
        if row.I_mp_ref < 0.975 * row.I_sc_ref
    ]
    assert len(sheets) > 195
    return [(sheet, module_from_datasheet(**sheet)) for sheet in sheets]


def test_a_fitted_module_has_the_values_of_its_datasheet(fitted):
    for sheet, module in fitted:
        curve = pvlib_curve(module, np.ones(2), np.array([25, 35.0]))
        voltage_v, current_a = maximum_power_point(module, cells_at(module, 25.0), 1.0)
        assert (voltage_v, current_a) == pytest.approx((sheet["v_mp"], sheet["i_mp"]), rel=2e-3)
        assert pvsystem.i_from_v(0, *curve)[0] == pytest.approx(sheet["i_sc"], rel=1e-4)
        cool_v, warm_v = pvsystem.v_from_i(0, *curve)
        assert cool_v == pytest.approx(sheet["v_oc"], rel=1e-4)
        assert 10 * (warm_v / cool_v - 1) == pytest.approx(sheet["voc_percent_per_k"], rel=0.02)


def test_the_fast_maximum_is_pvlibs(fitted):
    for _, module in fitted:
        expected = pvsystem.max_power_point(*pvlib_curve(module, SUNS, TEMP_C), method="newton")
        voltage_v, current_a = maximum_power_point(module, cells_at(module, TEMP_C), SUNS)
        assert voltage_v == pytest.approx(expected["v_mp"], rel=5e-3)
        assert voltage_v * current_a == pytest.approx(expected["p_mp"], rel=1e-4)


def test_the_irradiance_is_recovered_anywhere_on_pvlibs_curve(fitted):
    for _, module in fitted[:40]:
        curve = pvlib_curve(module, SUNS, TEMP_C)
        voltage_v = np.linspace(0, 1, 6)[:, None] * pvsystem.v_from_i(0, *curve)
        current_a = pvsystem.i_from_v(voltage_v, *curve)
        found = suns_at(module, cells_at(module, TEMP_C), voltage_v, current_a)
        assert found == pytest.approx(np.tile(SUNS, (6, 1)), rel=1e-5)


def test_a_high_fill_factor_is_fitted():
    module = module_from_datasheet(
        v_mp=33.0,
        i_mp=13.5,
        v_oc=39.3,
        i_sc=14.05,
        isc_percent_per_k=0.045,
        voc_percent_per_k=-0.25,
    )
    best = pvsystem.max_power_point(*pvlib_curve(module, 1.0, 25.0))
    assert best["p_mp"] == pytest.approx(33.0 * 13.5)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"v_mp": 39.0}, "Vmp must"),
        ({"i_sc": 9450.0}, "Imp must"),
        ({"v_oc": float("nan")}, "Vmp must"),
        ({"voc_percent_per_k": 0.31}, "Voc's coefficient"),
        ({"isc_percent_per_k": 4.7}, "Isc's coefficient"),
        ({"noct_c": 318.0}, "NOCT"),
        ({"v_mp": 37.9, "i_mp": 9.44}, "No diode curve"),
    ],
)
def test_an_impossible_datasheet_is_explained(change, words):
    with pytest.raises(ModuleError, match=words):
        module_from_datasheet(**SHEET | change)


def test_the_library_forgives_punctuation():
    found = module_from_library("canadian solar inc. CS6K-275P")
    assert asdict(found) == pytest.approx(asdict(MODULE), rel=1e-4)


def test_an_unknown_module_is_answered_with_close_ones():
    with pytest.raises(ModuleError, match=f"Close matches: .*{MODULE.name}"):
        module_from_library("CS6K-276P")


def test_the_search_takes_words_in_any_order():
    assert search_library("275p cs6k canadian", most=1) == [MODULE.name]


def test_a_setup_is_read_as_written():
    assert PlantSetup.read(Fields(asdict(SETUP), "plant")) == SETUP


@pytest.mark.parametrize("change", [{"strings": 0}, {"strings": 1.5}, {"rated_ac_w": 0}])
def test_an_impossible_setup_is_refused(change):
    with pytest.raises(DocumentError, match=next(iter(change))):
        PlantSetup.read(Fields(asdict(SETUP) | change, "plant"))
