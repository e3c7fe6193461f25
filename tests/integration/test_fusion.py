"""The sensors with a model that `auto` really trained, on a simulated site."""

from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from custom_components.sunsplit.core.model import Model
from custom_components.sunsplit.core.sunlight import SOURCES
from custom_components.sunsplit.site.sensors import SUNLIGHT_SOURCES
from sunsplit.core.readings import DAY_S
from sunsplit.fitting import train
from sunsplit.replay import replay
from tests.support.neighbourhood import with_all_sunlight
from tests.support.site import BASEL, START_S, simulate

STEP_S = 300
DAYS = 10
ENTITIES = {
    "net_w": "grid",
    "ghi_wm2": "irradiance",
    "illuminance_lx": "light",
    "reference_pv1_w": "east",
    "reference_pv2_w": "west",
    "temp_c": "outside",
}
SHOWN = {
    "pv_w": "estimated_pv_power",
    "pv_low_w": "estimated_pv_lower_bound",
    "pv_high_w": "estimated_pv_upper_bound",
    "demand_w": "masked_demand_power",
    "demand_low_w": "masked_demand_lower_bound",
    "demand_high_w": "masked_demand_upper_bound",
    "ghi_wm2": "estimated_irradiance",
}
SITE = simulate(DAYS + 1, STEP_S)
READINGS = with_all_sunlight(SITE)
LATE_MORNING = round((DAYS + 10 / 24) * DAY_S / STEP_S)


@cache
def trained():
    return train(READINGS[READINGS.time_s < START_S + DAYS * DAY_S], BASEL)


async def start(home, model, time_s):
    home.freezer.move_to(datetime.fromtimestamp(time_s, UTC))
    home.model = Model.from_json(model.to_json())
    inputs = {column: [{"entity_id": f"sensor.{name}"}] for column, name in ENTITIES.items()}
    await home.start(options={"interval_s": STEP_S}, **inputs)


async def play(home, readings, silent=()):
    """Report each row for one tick, and return what the sensors showed, NaN if unavailable."""
    shown = {field: [] for field in (*SHOWN, "source")}
    for row in range(len(readings)):
        values = {
            name: readings.columns[column][row]
            for column, name in ENTITIES.items()
            if column not in silent
        }
        await home.wait(STEP_S, step=STEP_S, **values)
        for field, sensor in SHOWN.items():
            shown[field].append(float(home.state(sensor).replace("unavailable", "nan")))
        source = home.state("sunlight_source")
        shown["source"].append(np.nan if source == "unavailable" else SOURCES.index(source))
    return {field: np.array(values) for field, values in shown.items()}


def test_the_source_sensor_knows_the_estimator_s_sources():
    assert tuple(SUNLIGHT_SOURCES) == SOURCES


async def test_the_sensors_agree_with_a_live_replay(home):
    readings = READINGS[READINGS.time_s < START_S + 3 * DAY_S]
    noon = round(2.5 * DAY_S / STEP_S)
    for column, first in [("ghi_wm2", -24), ("illuminance_lx", -12), ("reference_pv1_w", -6)]:
        readings.columns[column][noon + first : noon + 12] = np.nan
    readings.columns["reference_pv2_w"][noon : noon + 12] = np.nan
    readings.columns["net_w"][noon + 20 : noon + 23] = np.nan
    live = replay(readings, BASEL, "auto", "UTC", retrain_days=7)
    (model,) = live.models
    rows = slice(np.isfinite(live.estimates.pv_w).argmax(), None)

    await start(home, model, readings.time_s[rows][0])
    shown = await play(home, readings[rows])
    assert set(shown["source"]) == set(range(len(SOURCES)))
    for field, values in shown.items():
        expected = getattr(live.estimates, field)[rows]
        np.testing.assert_allclose(values, expected, atol=0.501, err_msg=field)


async def test_sources_that_fall_silent_give_way_in_turn_and_the_band_widens(home):
    await start(home, trained(), READINGS.time_s[LATE_MORNING])
    silent, width_w = [], {}
    for turn, (source, falls_silent) in enumerate(
        [
            ("pyranometer", []),
            ("lux", ["ghi_wm2"]),
            ("references", ["illuminance_lx"]),
            ("clear_sky", ["reference_pv1_w", "reference_pv2_w"]),
        ]
    ):
        silent += falls_silent
        rows = slice(LATE_MORNING + 10 * turn, LATE_MORNING + 10 * (turn + 1))
        shown = await play(home, READINGS[rows], silent)
        assert home.state("sunlight_source") == source
        assert (home.state("estimated_irradiance") == "unavailable") == (source == "clear_sky")
        assert np.all(shown["pv_low_w"] <= shown["pv_w"])
        assert np.all(shown["pv_w"] <= shown["pv_high_w"])
        width_w[source] = np.mean((shown["pv_high_w"] - shown["pv_low_w"])[-5:])
    assert width_w["clear_sky"] > width_w["pyranometer"] > 0

    await play(home, READINGS[rows.stop : rows.stop + 1])
    assert home.state("sunlight_source") == "pyranometer"


@pytest.mark.parametrize("hours_later", [0, 12], ids=["day", "night"])
async def test_a_stale_meter_gives_no_demand(home, hours_later):
    first = LATE_MORNING + hours_later * 3600 // STEP_S
    await start(home, trained(), READINGS.time_s[first])
    await play(home, READINGS[first : first + 6])
    await play(home, READINGS[first + 6 : first + 7], silent=["net_w"])
    energy_kwh = home.number("masked_demand_energy")
    shown = await play(home, READINGS[first + 7 : first + 12], silent=["net_w"])
    assert np.isfinite(shown["pv_w"]).all()
    assert np.isnan([shown[field] for field in SHOWN if "demand" in field]).all()
    assert home.number("masked_demand_energy") == energy_kwh > 0
    shown = await play(home, READINGS[first + 12 : first + 13])
    net_w = READINGS.columns["net_w"][first + 12]
    assert shown["demand_w"] - shown["pv_w"] == pytest.approx(net_w, abs=1)


async def test_a_published_method_shows_no_band(home):
    await home.start()
    await home.wait(10, grid=300, irradiance=500)
    assert home.state("sunlight_source") == "pyranometer"
    assert {home.state(name) for name in SHOWN.values() if "bound" in name} == {"unavailable"}
