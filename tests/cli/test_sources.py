"""Each kind of input, with the faults that real ones have, through the command. All simulated."""

import numpy as np
import pandas as pd
import pytest

from sunsplit.cli import main
from sunsplit.core.place import Place
from sunsplit.errors import SunsplitError
from tests.support.files import read_with_flags
from tests.support.recorder import RecorderDatabase, scratch_database
from tests.support.site import START_S, simulate

STEP_S, DAY_ROWS = 600, 144
SITE = simulate(days=6, step_s=STEP_S)
NET_W, GHI_WM2, TEMP_C = (SITE.readings.columns[name] for name in ("net_w", "ghi_wm2", "temp_c"))
TIME_S = SITE.readings.time_s
NOON = 2 * DAY_ROWS + 70
PLACE = ["--latitude=47.5", "--longitude=7.6"]
SUN = ["--irradiance=sensor.sun", "--temperature=sensor.air:°C"]
COUNTERS = ["--grid=sensor.bought:kWh", "--grid-export=sensor.sold:kWh"]


def iso(time_s):
    return pd.to_datetime(time_s, unit="s").strftime("%Y-%m-%dT%H:%M:%S.%f").str[:-3] + "Z"


def counter_kwh(power_w):
    """Return the reading at the start of each row, and after the last."""
    return 12345 + np.append(0, np.cumsum(power_w.clip(0))) * STEP_S / 3.6e6


def with_value(values, rows, value):
    values = values.astype(type(value) if isinstance(value, float) else object)
    values[rows] = value
    return values


def unix_s(result):
    return (pd.to_datetime(result.time) - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy()


def net_w(result):
    return (result.demand_w - result.pv_w).to_numpy()


def assert_same_energy(found_w, true_w):
    """Compare minutes. States don't tell when a resting counter began to move, only how far."""
    assert found_w.sum() / 60 == pytest.approx(true_w.sum() / 60, abs=5)
    assert np.median(np.abs(found_w - true_w)) < 0.2
    assert true_w.min() - 5 <= found_w.min() <= found_w.max() <= true_w.max() + 5


@pytest.fixture
def estimate(tmp_path):
    def estimate(source, *flags, method="a"):
        if isinstance(source, pd.DataFrame):
            source.to_csv(source := tmp_path / "in.csv", index=False)
        out = tmp_path / "out.csv"
        arguments = [str(source), *PLACE, f"--method={method}", *flags, "-o", str(out)]
        assert main(["estimate", *arguments]) == 0
        return pd.read_csv(out)

    return estimate


def sheet(**columns):
    table = {"time": iso(TIME_S), "net_w": NET_W, "ghi_wm2": GHI_WM2, "temp_c": TEMP_C} | columns
    return pd.DataFrame({name: values for name, values in table.items() if values is not None})


def energy_sheet(bought, sold, **columns):
    return sheet(net_w=None, **{"Import (kWh)": bought, "Export (kWh)": sold}, **columns)


def download(**entities):
    return pd.concat(
        pd.DataFrame({"entity_id": f"sensor.{name}", "state": states, "last_changed": iso(time_s)})
        for name, (time_s, states) in entities.items()
    )


def hourly_then_raw(values, hours=72):
    means = values[: 6 * hours].reshape(-1, 6).mean(axis=1)
    time_s = np.append(TIME_S[: 6 * hours : 6], TIME_S[6 * hours :] + 0.001)
    return time_s, np.append(means, values[6 * hours :])


def counter_rows(power_w, hours=72):
    """Hourly rows hold the reading at the hour's end, and states come only with a change."""
    kwh, time_s = counter_kwh(power_w), np.append(TIME_S, TIME_S[-1] + STEP_S)
    raw = np.flatnonzero(np.diff(kwh, prepend=0))
    raw = np.append(6 * hours, raw[raw > 6 * hours])
    return (
        np.append(time_s[: 6 * hours : 6], time_s[raw] + 0.002),
        np.append(kwh[6 : 6 * hours + 1 : 6], kwh[raw]),
    )


WEATHER = {"sun": hourly_then_raw(GHI_WM2), "air": hourly_then_raw(TEMP_C)}


def expected_at(result, values, hours=72):
    time_s, means = hourly_then_raw(values, hours)
    return means[np.searchsorted(time_s, unix_s(result) + 1) - 1]


@pytest.mark.parametrize(("method", "wild_kw"), [("a", -18e3), ("auto", -18e3), ("a", -900.0)])
def test_a_restarting_meter_and_a_broken_thermometer_move_nothing(estimate, method, wild_kw):
    clean = estimate(sheet(), method=method)
    faults = {"Net power (kW)": with_value(NET_W / 1000, NOON, wild_kw)}
    faulty = sheet(net_w=None, temp_c=with_value(TEMP_C, NOON + 9, -127.0), **faults)
    result = estimate(faulty, method=method)
    assert np.flatnonzero(result.demand_w.isna()).tolist() == [NOON]
    assert result.pv_w.sum() == pytest.approx(clean.pv_w.sum(), rel=0.01)
    assert result.demand_w.sum() == pytest.approx(clean.demand_w.drop(NOON).sum(), rel=0.01)
    assert result.pv_w[NOON + 9] == pytest.approx(clean.pv_w[NOON + 9], rel=0.06)


def test_the_energy_of_each_row_becomes_power(estimate):
    result = estimate(energy_sheet(NET_W.clip(0) / 6000, (-NET_W).clip(0) / 6000))
    assert net_w(result) == pytest.approx(NET_W, abs=0.2)


@pytest.mark.parametrize(
    ("rows", "value"),
    [(NOON, 0.0), (slice(NOON, NOON + 3), 0.0), (NOON, 9e6), (NOON, 1234.5)],
)
def test_a_counter_that_falls_or_leaps_and_comes_back_keeps_the_total(estimate, rows, value):
    bought, sold = (with_value(counter_kwh(w)[:-1], rows, value) for w in (NET_W, -NET_W))
    found_w = net_w(estimate(energy_sheet(bought, sold)))
    assert np.flatnonzero(np.isnan(found_w)).tolist() == [len(NET_W) - 1]
    assert found_w[:-1].sum() == pytest.approx(NET_W[:-1].sum(), abs=10)
    assert found_w[: NOON - 1] == pytest.approx(NET_W[: NOON - 1], abs=0.2)
    assert np.nanmax(np.abs(found_w)) <= np.abs(NET_W).max() + 1


def test_a_replaced_counter_loses_one_row(estimate):
    bought, sold = counter_kwh(NET_W)[:-1], counter_kwh(-NET_W)[:-1]
    bought[NOON:] -= bought[NOON]
    found_w = net_w(estimate(energy_sheet(bought, sold)))
    assert found_w == pytest.approx(with_value(NET_W, [NOON - 1, -1], np.nan), abs=0.2, nan_ok=True)


def test_a_counter_of_net_energy_runs_both_ways(estimate):
    kwh = with_value(counter_kwh(NET_W) - counter_kwh(-NET_W) + 900, NOON, 0.0)[:-1]
    found_w = net_w(estimate(sheet(net_w=None, net_kwh=kwh), "--energy=counter"))
    expected_w = with_value(NET_W, [NOON - 1, NOON], NET_W[NOON - 1 : NOON + 1].mean())
    assert found_w[:-1] == pytest.approx(expected_w[:-1], abs=0.2)


@pytest.mark.parametrize("kind", ["power", "counter", "download"])
def test_a_month_without_data_makes_no_negative_or_giant_hour(estimate, kind):
    site = simulate(days=36, step_s=STEP_S)
    time_s, columns = site.readings.time_s, site.readings.columns
    true_w = columns["net_w"]
    kept = np.abs(np.arange(len(time_s)) - 18 * DAY_ROWS) > 15 * DAY_ROWS
    bought, sold = counter_kwh(true_w)[:-1], counter_kwh(-true_w)[:-1]
    if kind == "download":
        entities = {"bought": bought, "sold": sold, "sun": columns["ghi_wm2"]}
        rows = {name: (time_s[kept] + 0.001, values[kept]) for name, values in entities.items()}
        result = estimate(download(**rows), *COUNTERS, SUN[0])
    else:
        meter = {"net_w": true_w} if kind == "power" else {"import_kwh": bought, "export_kwh": sold}
        table = pd.DataFrame({"time": iso(time_s), "ghi_wm2": columns["ghi_wm2"], **meter})
        result = estimate(table[kept])
    row = ((unix_s(result) - START_S) // STEP_S).astype(int)
    known = result.demand_w.notna().to_numpy()
    assert kept[row[known]].all()
    # In a download, the export counter's last night of rest cannot be told from the outage.
    assert len(set(row[known])) >= kept.sum() - (DAY_ROWS // 2 if kind == "download" else 3)
    if kind == "download":
        assert_same_energy(net_w(result)[known], true_w[row[known]])
    else:
        assert net_w(result)[known] == pytest.approx(true_w[row[known]], abs=0.2)


@pytest.mark.parametrize(
    ("zone", "place", "first_day", "hours"),
    [
        ("Europe/Zurich", Place(47.5, 7.6), "2026-03-27", 23),
        ("Europe/Zurich", Place(47.5, 7.6), "2026-10-23", 25),
        ("Australia/Adelaide", Place(-34.9, 138.6), "2026-04-03", 25),
        ("Asia/Kolkata", Place(19.1, 72.9), "2026-04-03", 24),
    ],
)
def test_local_days_keep_their_hours_and_energy(estimate, zone, place, first_day, hours):
    site = simulate(6, 1800, place, start_s=pd.Timestamp(first_day, tz=zone).timestamp())
    columns = site.readings.columns
    local = pd.to_datetime(site.readings.time_s, unit="s", utc=True).tz_convert(zone)
    table = pd.DataFrame({"Date": local.strftime("%d.%m.%Y"), "Time": local.strftime("%H:%M")})
    table = table.assign(**{"Net (kWh)": columns["net_w"] / 2000, "GHI": columns["ghi_wm2"]})
    flags = [f"--latitude={place.latitude}", f"--longitude={place.longitude}", "--date-order=dmy"]
    result = estimate(table[::-1], *flags, f"--time-zone={zone}", "--energy=interval")
    assert unix_s(result).tolist() == site.readings.time_s.tolist()
    assert result.groupby(local.date).size().iloc[2] == 2 * hours
    assert net_w(result) == pytest.approx(columns["net_w"], abs=0.2)
    assert site.nrmse(result.pv_w.to_numpy()) < 6


def test_a_download_gives_hours_and_then_minutes(estimate, tmp_path):
    time_s, kw = hourly_then_raw(NET_W / 1000)
    kw = with_value(kw, 300, "unavailable")
    # The meter restarts: one wild state, which lasts for a second.
    restart_s = time_s[200] + 90
    meter = np.insert(time_s, 201, [restart_s, restart_s + 1]), np.insert(kw, 201, [-18e3, kw[200]])
    table = download(meter=meter, **WEATHER, door=(TIME_S[:2], ["open", "closed"]))
    result = estimate(table, "--grid=sensor.meter:kW", *SUN)
    assert np.diff(unix_s(result)).tolist() == [3600] * 72 + [60] * (len(result) - 73)
    missing = result.demand_w.isna().to_numpy()
    assert unix_s(result)[missing] == pytest.approx(time_s[300] + 60 * np.arange(10), abs=1)
    assert net_w(result)[~missing] == pytest.approx(expected_at(result, NET_W)[~missing], abs=0.3)
    columns = read_with_flags(tmp_path / "in.csv", "--grid=sensor.meter:kW", *SUN).columns
    assert columns["ghi_wm2"] == pytest.approx(expected_at(result, GHI_WM2), abs=0.1)
    assert columns["temp_c"] == pytest.approx(expected_at(result, TEMP_C), abs=0.1)


def test_a_download_of_counters_that_rest_and_fall_to_zero(estimate):
    time_s, bought = counter_rows(NET_W)
    bought = np.insert(time_s, 80, time_s[79] + 5), np.insert(bought, 80, 0)
    result = estimate(
        download(bought=bought, sold=counter_rows(-NET_W), **WEATHER), *COUNTERS, *SUN
    )
    result = result[result.demand_w.notna()]
    assert len(result) >= 71 + 72 * 60 - 60
    found_w, true_w = net_w(result), expected_at(result, NET_W)
    assert found_w[:71] == pytest.approx(true_w[:71], abs=0.3)
    assert_same_energy(found_w[71:], true_w[71:])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ([], "it has: sensor.air, sensor.meter, sensor.sun. Name one with --grid NAME:UNIT"),
        (["--grid=sensor.meter"], "does not tell its unit. Write --grid sensor.meter:W"),
        (["--grid=sensor.meter:W"], "seems to change between W and kW around 2026-04-03"),
    ],
)
def test_a_download_asks_for_what_it_does_not_tell(tmp_path, flags, message):
    meter = TIME_S + 1, np.where(np.arange(len(NET_W)) < NOON, NET_W, NET_W / 1000)
    download(meter=meter, **WEATHER).to_csv(tmp_path / "history.csv", index=False)
    with pytest.raises(SunsplitError, match=message):
        read_with_flags(tmp_path / "history.csv", *flags)


def fill(database):
    """Three days of statistics, then states of a meter that changes from W to kW."""
    for name, values, unit in (("meter", NET_W, "W"), ("sun", GHI_WM2, "W/m²")):
        time_s, values = hourly_then_raw(values)
        database.add_statistics(f"sensor.{name}", 3600, START_S, values[:72], unit)
        rows = list(zip(time_s.round(), values, strict=True))[72:]
        if name == "meter":
            database.add_states("sensor.meter", [(at, w / 1000) for at, w in rows[200:]], "kW")
            rows = rows[:200]
        database.add_states(f"sensor.{name}", rows, unit)
    return database.address


@pytest.fixture(params=["sqlite", "sqlite url", "mariadb", "postgresql"])
def recorder(request, tmp_path, socket_enabled):
    if request.param.startswith("sqlite"):
        prefix = "sqlite:///" * request.param.endswith("url")
        yield prefix + fill(RecorderDatabase(str(tmp_path / "home-assistant_v2.db")))
    else:
        with scratch_database(request.param) as database:
            yield fill(database)


def test_a_recorder_is_read_in_its_own_units(estimate, recorder):
    result = estimate(recorder, "--grid=sensor.meter", "--irradiance=sensor.sun")
    assert len(result) == 72 + 72 * 60 - 10
    assert net_w(result) == pytest.approx(expected_at(result, NET_W), abs=0.3)


def test_a_recorder_with_counters(estimate, tmp_path):
    database = RecorderDatabase(str(tmp_path / "recorder.db"))
    for name, power_w in (("bought", NET_W), ("sold", -NET_W)):
        database.add_states(
            f"sensor.{name}", zip(TIME_S, counter_kwh(power_w), strict=False), "kWh"
        )
    database.add_states("sensor.sun", zip(TIME_S, GHI_WM2, strict=True), "W/m²")
    result = estimate(database.address, *COUNTERS, SUN[0])
    result = result[result.demand_w.notna()]
    assert len(result) >= 10 * (len(NET_W) - 2)
    assert_same_energy(net_w(result), expected_at(result, NET_W, hours=0))


def test_a_recorder_lists_its_meters_and_is_never_overwritten(tmp_path, capsys):
    path = fill(RecorderDatabase(str(tmp_path / "recorder.db")))
    assert main(["estimate", path, *PLACE, "-o", str(tmp_path / "out.csv")]) == 1
    assert "it has: sensor.meter (W). Name one with --grid NAME," in capsys.readouterr().err
    assert main(["estimate", f"sqlite:///{path}", *PLACE, "--grid=sensor.meter", "-o", path]) == 1
    assert "also the input" in capsys.readouterr().err


def test_a_bad_url_is_not_repeated(capsys):
    with pytest.raises(SystemExit):
        main(["estimate", "mysql://user:se@cret@127.0.0.1/db", *PLACE, "-o", "out.csv"])
    message = capsys.readouterr().err
    assert "%40" in message
    assert "cret" not in message


def test_evaluate_finds_measured_pv_in_a_download(tmp_path):
    entities = {"meter": NET_W, "sun": GHI_WM2, "air": TEMP_C, "roof": SITE.pv_w / 1000}
    table = download(**{name: (TIME_S + 0.001, values) for name, values in entities.items()})
    table.to_csv(tmp_path / "history.csv", index=False)
    flags = ["--grid=sensor.meter:W", *SUN, "--pv=sensor.roof:kW", "--method=c", "--step-s=600"]
    out = tmp_path / "out.csv"
    assert main(["evaluate", str(tmp_path / "history.csv"), *PLACE, *flags, "-o", str(out)]) == 0
    assert pd.read_csv(out).nrmse.min() < 4
