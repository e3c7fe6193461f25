"""What `auto` makes of each variation of a simulated home, on days that it has not seen."""

from dataclasses import replace

import numpy as np
import pytest

from sunsplit.core.roof import Roof
from sunsplit.core.sunlight import Sensor
from sunsplit.fitting import train
from sunsplit.fitting.auto.shade import with_shade
from sunsplit.fitting.auto.window import Window
from sunsplit.fitting.samples import resample
from tests.support.homes import (
    CLIP_W,
    LAG_S,
    LATER,
    LIMIT_W,
    MISREAD,
    TRAINED,
    VARIATIONS,
    Home,
    behind_a_tree,
    home,
    site_of,
    trained,
    with_columns,
)
from tests.support.site import ROOF


@pytest.mark.parametrize(
    ("variation", "most_error", "words"),
    [
        ("plain", 2.5, "Fitted to 10-minute means against the irradiance sensor."),
        ("clipped", 2.5, "The inverter clips at 3."),
        ("late sensor", 8, "The sensor is 20 minutes late."),
        ("dim sensor", 3, "The sensor reads 6"),
        ("export limit", 4, "Export is limited to 2.0 kW."),
        ("zero export", 7, "Export is limited to 0.0 kW."),
        ("hidden battery", 4, "An unmetered battery"),
        ("lux", 3.5, "against the lux sensor."),
        ("neighbours", 2.5, "against the neighbours' PV."),
        ("meter only", 8.5, "against a clear sky."),
    ],
)
def test_the_estimate_is_close_and_the_reason_says_what_was_found(variation, most_error, words):
    each = home(variation)
    assert each.error() < most_error
    if variation != "zero export":
        assert each.energy_ratio == pytest.approx(1, abs=0.08)
    assert each.coverage > 0.85
    assert words in each.model.reason


@pytest.mark.parametrize("variation", VARIATIONS)
def test_only_what_is_there_is_found(variation):
    model = home(variation).model
    limit_w = {"export limit": LIMIT_W, "zero export": 0}.get(variation)
    assert model.fusion.export_limit_w == pytest.approx(limit_w, abs=25)
    assert model.fusion.hidden_battery == (variation == "hidden battery")
    assert model.fusion.yield_change is None
    assert model.sunlight.pyranometer.lag_s == (LAG_S if variation == "late sensor" else 0)
    scale = 1 / MISREAD if variation == "dim sensor" else 1
    assert model.sunlight.pyranometer.scale == pytest.approx(scale, rel=0.08)
    # A limit at the roof's very peak takes nothing away.
    peak_w = site_of(variation).pv_w.max()
    assert (model.clip_w or np.inf) > 0.95 * peak_w
    if variation == "clipped":
        assert model.clip_w == pytest.approx(CLIP_W, rel=0.06)


def test_the_band_holds_about_nine_rows_in_ten():
    homes = [home(each, seed) for each in ("plain", "clipped", "late sensor") for seed in (0, 1)]
    assert 0.87 < np.mean([each.coverage for each in homes]) < 0.98
    assert home("plain").band_w < 0.08 * site_of("plain").capacity_w


def test_the_meter_corrects_a_poor_sensor():
    late = home("late sensor")
    alone = late.with_columns(net_w=np.full(len(late.site.pv_w), np.nan))
    assert late.error() < 0.8 * alone.error()


def test_the_meter_alone_beats_both_export_and_a_clear_sky():
    each = home("meter only")
    export_w = np.maximum(-each.site.readings[LATER].balance_w(), 0)
    clear = replace(each.site.weather, cover=0, overcast=0)
    for guess_w in (export_w, clear.power_w(ROOF)[LATER]):
        miss_w = (guess_w - each.true_w)[each.true_w > 0]
        assert each.error() < 0.8 * 100 * np.sqrt(np.mean(miss_w**2)) / each.site.capacity_w


@pytest.mark.parametrize(
    ("variation", "lowest"), [("export limit", 0.93), ("zero export", 0.9), ("hidden battery", 0.9)]
)
def test_what_a_controller_hides_stays_in_the_roof(variation, lowest):
    possible_w = site_of("plain").pv_w[LATER]
    assert lowest < home(variation).roof_w.sum() / possible_w.sum() < 1.15


def test_the_energy_is_right_under_zero_export():
    assert home("zero export").energy_ratio == pytest.approx(1, abs=0.15)


def test_knowing_the_lag_helps():
    late = home("late sensor")
    unaware = late.with_model(sunlight=replace(late.model.sunlight, pyranometer=Sensor(1.0)))
    assert late.error() < 0.97 * unaware.error()


def test_the_reason_names_the_fit_that_suits_the_load():
    assert "demand is small beside the PV" in home("plain").model.reason
    site = site_of("plain")
    time_s = site.readings.time_s
    at_work = (np.abs(time_s % 86400 / 3600 - 11.5) < 5) & ((time_s // 86400 + 3) % 7 < 5)
    net_w = site.readings.columns["net_w"] + 20_000 + 8000 * at_work
    office = trained(with_columns(site, net_w=net_w))
    assert "demand is large beside the PV" in office.model.reason
    assert 0.8 < office.energy_ratio < 1.45


def test_hourly_history_gives_a_model_for_finer_readings():
    site = site_of("plain")
    coarse = Home(site, train(resample(site.readings[TRAINED], 3600), site.place))
    assert "60-minute means" in coarse.model.reason
    assert coarse.error() < 4
    assert coarse.energy_ratio == pytest.approx(1, abs=0.06)


def test_shade_is_mapped_from_known_power():
    site, model = site_of("shaded"), home("plain").model
    columns = {**site.readings.columns, "pv_w": site.pv_w, "tree": behind_a_tree(site.weather.sky)}
    rows = replace(site.readings, columns=columns)[TRAINED]
    window = Window.of(rows, site.place, model.sunlight, model.typical_temp_c)
    lit = window.rows.columns
    roof = with_shade(Roof(model.alpha_kwp), window, lit["pv_w"], np.ones(len(window)))
    share = roof.beam_share(window.light.exposure.sun)
    assert np.median(share[lit["tree"]]) < 0.25
    assert np.median(share[~lit["tree"]]) == pytest.approx(1, abs=0.08)


def test_deep_shade_is_learned_from_the_meter():
    shaded = home("shaded")
    assert shaded.error(behind_a_tree(shaded.site.weather.sky)[LATER]) < 15
