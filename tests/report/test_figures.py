"""The numbers and the geometry behind the page."""

import re
from datetime import UTC, date, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from sunsplit.core.place import Place
from sunsplit.core.planes import Plane
from sunsplit.core.readings import Readings
from sunsplit.core.roof import SHADE_SHAPE
from sunsplit.report.chart import SIZE
from sunsplit.report.energy import energy
from sunsplit.report.periods import means
from sunsplit.report.power import average_day, weeks
from sunsplit.report.quality import coverages
from sunsplit.report.sky import sky
from tests.support.site import START_S


def at(*day):
    return datetime(*day, tzinfo=UTC).timestamp()


def parts(it):
    return it.readings, it.result.estimates, ZoneInfo(it.time_zone)


def points(path):
    return np.array(re.findall(r"-?[\d.]+", path.replace("h0", "")), dtype=float).reshape(-1, 2)


def heights(chart, shape):
    low, high = chart.scale.lowest, chart.scale.highest
    return high - points(chart.shapes[shape])[:, 1] / SIZE * (high - low)


@pytest.mark.parametrize(
    ("zone", "start_s", "hours"),
    [
        ("Europe/Zurich", at(2026, 3, 27, 23), [24, 23, 24, 1]),
        ("Europe/Zurich", at(2026, 10, 23, 22), [24, 25, 23]),
        ("Asia/Kolkata", at(2026, 4, 1), [18.5, 24, 24, 5.5]),
        ("America/Santiago", at(2026, 9, 5, 4), [24, 23, 24, 1]),  # a day with no midnight
    ],
)
def test_days_are_those_of_the_local_clock(subject, zone, start_s, hours):
    found = energy(*parts(subject(3, 3600, start_s, zone=zone)))
    assert [row.demand_kwh for row in found.rows] == pytest.approx(np.multiply(hours, 0.5))


@pytest.mark.parametrize(
    ("days", "period", "bars"),
    [(45, "day", 45), (70, "week", 11), (365, "month", 12), (1826, "year", 6)],
)
def test_the_bars_add_up_to_the_totals(subject, days, period, bars):
    found = energy(*parts(subject(days, 3600)))
    assert (found.period, len(found.rows)) == (period, bars)
    assert found.demand_kwh == pytest.approx(12 * days)
    assert sum(row.pv_kwh for row in found.rows) == pytest.approx(found.pv_kwh)
    assert found.import_kwh - found.export_kwh == pytest.approx(found.demand_kwh - found.pv_kwh)


def test_means_weigh_rows_by_their_length_and_keep_gaps():
    rows = Readings(np.array([0.0, 90, 100, 400]), np.array([90.0, 10, 100, 100]), {})
    found = means(rows, np.array([10, 110, np.nan, 7]), np.arange(0.0, 501, 100))
    np.testing.assert_allclose(found, [20, np.nan, np.nan, np.nan, 7])


def test_a_missing_day_breaks_the_line_and_pales_its_bar(subject):
    readings, estimates, zone = parts(subject())
    estimates.demand_w[144 : 2 * 144 - 10] = np.nan
    (week,) = weeks(readings, estimates, zone)
    assert week.shapes["demand line"].count("M") == 2
    assert heights(week, "demand line") == pytest.approx(0.5, abs=0.01)
    assert energy(readings, estimates, zone).chart.shapes["demand partial"].count("M") == 1


def test_a_long_history_also_shows_its_sunniest_week(subject):
    readings, estimates, zone = parts(subject(90, 3600))
    estimates.pv_w[30 * 24 : 37 * 24] *= 5
    captions = [chart.caption.split(",")[0] for chart in weeks(readings, estimates, zone)]
    assert captions == ["23 Jun to 29 Jun 2026", "1 May to 7 May 2026"]


def test_the_average_day_follows_the_local_clock(subject):
    readings, estimates, zone = parts(subject(zone="Asia/Kolkata"))
    estimates.demand_w[readings.time_s % 86400 < 1800] = 9000
    chart = average_day(readings, estimates, zone)
    demand_kw = heights(chart, "demand line")
    assert demand_kw.max() == pytest.approx(9, abs=0.01)
    peak_x = points(chart.shapes["demand line"])[demand_kw.argmax(), 0]
    assert 24 * peak_x / SIZE == pytest.approx(5.75, abs=0.01)


def test_missing_rows_empty_cells_and_impossible_values_are_gaps():
    time_s = START_S + 3600.0 * np.delete(np.arange(100), range(50, 60))
    time_s[5] += 60  # late, but no gap
    temp_c = np.full(90, 10.0)
    temp_c[:3], temp_c[-2:] = np.nan, -127
    columns = {"temp_c": temp_c, "net_w": np.ones(90), "ghi_wm2": np.full(90, np.nan)}
    net, sun, temp = coverages(Readings(time_s, np.full(90, 3600.0), columns), ZoneInfo("UTC"))
    assert (net.percent, net.gaps, net.longest_gap_s) == (90, 1, 36000)
    assert net.longest_gap_day == date(2026, 4, 3)
    assert (temp.percent, temp.gaps, temp.impossible) == (85, 3, 2)
    assert (sun.percent, sun.gaps) == (0, 1)


@pytest.mark.parametrize(("latitude", "down", "high"), [(47.5, 1, "Jun"), (-47.5, -1, "Dec")])
def test_the_sun_and_the_panels_are_on_the_equators_side(subject, latitude, down, high):
    roof = {Plane(30, 90 + 90 * down): 4.0, Plane(45, 90): 1.0}
    plot = sky(subject(place=Place(latitude, 150), roof=roof).result.models, START_S)
    found = [(face.x, face.y, face.share) for face in plot.faces]
    np.testing.assert_allclose(found, [(0, 60 * down, 0.8), (90, 0, 0.2)], atol=1e-9)
    assert plot.faces[0].radius == pytest.approx(2 * plot.faces[1].radius)
    path = points(next(each.shape for each in plot.paths if each.name == high))
    noon_y = path[np.abs(path[:, 0]).argmin(), 1]
    assert noon_y == pytest.approx(down * 2 * (47.5 - 23.44), abs=0.3)
    assert path[0, 0] > 0 > path[-1, 0]


def test_polar_night_has_no_path(subject):
    plot = sky(subject(place=Place(78, 15)).result.models, START_S)
    assert [path.name for path in plot.paths] == ["Jun", "Mar, Sep"]
    assert plot.sun_was_low


def test_shade_is_drawn_only_where_the_sun_has_been(subject):
    percent = np.full(SHADE_SHAPE, 100)
    percent[:45, :7] = 10  # all of the east, up to 19.5°
    plot = sky(subject(beam_percent=tuple(percent.ravel())).result.models, START_S)
    assert list(plot.shade) == ["deep"]
    x, y = points(plot.shade["deep"]).T
    assert np.hypot(x, y).min() == pytest.approx(2 * (90 - 19.5), abs=0.2)
    azimuth_deg = np.degrees(np.arctan2(x, -y))
    assert 75 < azimuth_deg.min() < azimuth_deg.max() < 112
    assert not plot.sun_was_low
