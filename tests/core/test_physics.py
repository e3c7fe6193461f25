import numpy as np
import pandas as pd
import pvlib
import pytest

from sunsplit.core.cells import heat_factor
from sunsplit.core.light import clear_ghi_wm2
from sunsplit.core.place import Place
from sunsplit.core.planes import Plane, candidate_planes
from sunsplit.core.sun import Sun, sun_at
from sunsplit.core.transposition import plane_yield

TIMES_S = 1.77e9 + np.sort(np.random.default_rng(0).uniform(0, 20 * 86400, 500))


def reference_sun(place):
    times = pd.to_datetime(TIMES_S, unit="s", utc=True)
    return pvlib.solarposition.spa_python(times, place.latitude, place.longitude)


@pytest.mark.parametrize("place", [Place(47, 8), Place(-34, 151), Place(0, -179), Place(70, 20)])
def test_the_interpolated_sun_is_pvlibs(place):
    sun, expected = sun_at(place, TIMES_S), reference_sun(place)
    up = expected.apparent_zenith.to_numpy() < 85
    assert sun.zenith_deg[up] == pytest.approx(expected.apparent_zenith[up], abs=0.02)
    turn = (sun.azimuth_deg - expected.azimuth + 180) % 360 - 180
    assert np.abs(turn[up]).max() < 0.05


def test_transposition_is_pvlibs_hay_davies():
    place, planes = Place(47, 8), [Plane(0, 0), Plane(35, 200), Plane(65, 90)]
    sun = sun_at(place, TIMES_S)
    height = np.cos(np.radians(sun.zenith_deg))
    ghi = 900 * height.clip(0) * np.random.default_rng(1).random(len(TIMES_S))
    temp_c = np.full(len(ghi), 20.0)
    dni = pvlib.irradiance.disc(ghi, sun.zenith_deg, sun.day_of_year)["dni"]
    result = plane_yield(planes, sun, ghi, temp_c)
    for column, plane in enumerate(planes):
        expected = pvlib.irradiance.get_total_irradiance(
            *(plane.tilt_deg, plane.azimuth_deg, sun.zenith_deg, sun.azimuth_deg),
            *(dni, ghi, ghi - dni * height),
            dni_extra=pvlib.irradiance.get_extra_radiation(sun.day_of_year),
            albedo=0.2,
            model="haydavies",
        )["poa_global"]
        assert result[:, column] == pytest.approx(
            expected * heat_factor(expected, temp_c), abs=1e-6
        )


def test_heat_costs_what_the_paper_says():
    # The cell is at 25 + 37.8 °C, which costs 0.43 % a kelvin.
    assert heat_factor(np.array([1000.0]), np.array([25.0])) == pytest.approx(0.83746)


def test_night_is_zero_and_a_gap_by_day_is_unknown():
    midnight_s = 20600 * 86400.0
    sun = sun_at(Place(47, 0), np.array([midnight_s, midnight_s, midnight_s + 43200]))
    result = plane_yield([Plane(30, 180)], sun, np.array([500, np.nan, np.nan]), np.zeros(3))
    assert result[:, 0] == pytest.approx([0, 0, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("latitude", "steep_azimuths"),
    [(50, {90, 135, 180, 225, 270}), (-35, {270, 315, 0, 45, 90}), (10, {0, 90, 180, 270})],
)
def test_planes_face_where_the_sun_is(latitude, steep_azimuths):
    planes = candidate_planes(Place(latitude, 0))
    assert len(set(planes)) == 21
    assert {plane.azimuth_deg for plane in planes if plane.tilt_deg > 50} == steep_azimuths


def test_the_tabulated_clear_sky_is_pvlibs():
    zenith_deg = np.random.default_rng(0).uniform(0, 120, 5000)
    sun = Sun(zenith_deg, zenith_deg, np.linspace(1, 365, 5000))
    solis = pvlib.clearsky.simplified_solis(90 - zenith_deg, 0.07, 1.5, dni_extra=sun.extra_wm2)
    twilight_wm2 = 3
    assert clear_ghi_wm2(sun) == pytest.approx(solis["ghi"] + twilight_wm2, abs=0.001)
