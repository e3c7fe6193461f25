"""Sheets with their own names, units and layouts, read through the command's flags."""

import gzip

import numpy as np
import pandas as pd
import pytest

from sunsplit.errors import SunsplitError
from sunsplit.tables import cells, text
from sunsplit.tables.conventions import Conventions
from sunsplit.tables.reading import read_table
from tests.support.files import read_with_flags

START_S = 1782036000
NET_W = [-1200, 40, 2400]
ZURICH = "--time-zone=Europe/Zurich"


def sheet(header, *rows, time="2026-06-21T10:{:02}:00Z", separator=","):
    lines = [f"{time.format(15 * number)}{separator}{row}" for number, row in enumerate(rows)]
    return "\n".join([header, *lines, ""])


def timed(header, time):
    return sheet(f"{header};net_w", *NET_W, time=time, separator=";")


PLAIN = sheet("time,net_w", *NET_W)
KW = (-1.2, 0.04, 2.4)
PAIR_KWH = ("0,0.3", "0.01,0", "0.6,0")


@pytest.fixture
def read(tmp_path):
    def read(content, *flags):
        path = tmp_path / "in.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_with_flags(path, *flags)

    return read


SAME = {
    "unit in brackets": (sheet("Timestamp,Net power (kW)", *KW),),
    "unit in words": (sheet("When,GRID POWER IN KW", *KW),),
    "row of units": (sheet("Time,Net\n,[kW]", *KW),),
    "pair": (sheet("time,Import [W],Export [W]", "0,1200", "40,0", "2400,0"),),
    "a whole meter before a half": (sheet("time,net_w,Export (W)", *(f"{w},5" for w in NET_W)),),
    "named": (sheet("Zeit,Zähler", *KW).encode("cp1252"), "--grid=zähler:kW"),
    "named without its unit": (sheet("time,P (kW)", *KW), "--grid=P"),
    "flag over header": (sheet("time,net_w", *KW), "--grid=net_w:kW"),
    "colon in a name": (sheet("time,1-0:16.7.0", *NET_W), "--grid=1-0:16.7.0:W"),
    "reversed": (sheet("time,P", 1200, -40, -2400), "--grid-export=P:W"),
    "phases": (
        sheet("time,L1 (W),L2 (kW)", "-200,-1", "40,0", "400,2"),
        *("--grid=L1", "--grid=L2"),
    ),
    "energy per row": (sheet("time,Import (kWh),Export (kWh)", *PAIR_KWH), "--energy=interval"),
    "date and clock": (timed("Datum;Uhrzeit", "21.06.2026;12:{:02}"), ZURICH),
    "range of clocks": (timed("Day;Period", "2026-06-21;12:{:02} - 12:59"), ZURICH),
    "start and end": (timed("End;Start", "2026-06-21 18:00Z;2026-06-21 10:{:02}Z"),),
    "chosen time": (timed("Bis;Von", "2026-06-21 18:00Z;2026-06-21 10:{:02}Z"), "--time=von"),
    "short year": (timed("time", "21/6/26 12:{:02} pm"), ZURICH, "--date-order=dmy"),
    "month's name": (timed("time", "21-Jun-2026 10:{:02} UTC"),),
    "month first by name": (timed("Date;Time", "June 21, 2026;10:{:02}Z"),),
    "milliseconds": (
        "time,net_w\n" + "".join(f"{START_S + 900 * n}000,{w}\n" for n, w in enumerate(NET_W)),
    ),
    "ends": (
        PLAIN.replace("10:30", "10:45").replace("10:15", "10:30").replace("10:00", "10:15"),
        "--time-marks=end",
    ),
    "title with a date": (f"Date,21.06.2026\nMeter,House\n\n{PLAIN}",),
    "total below": (f"{PLAIN}Total,1240\n",),
    "thousands": (
        sheet("time;net_w", "-1.200", "40", "2.400", separator=";"),
        "--decimal-mark=comma",
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_a_sheet_reads_as_the_plain_file(read, name):
    readings = read(*SAME[name])
    assert readings.time_s.tolist() == [START_S, START_S + 900, START_S + 1800]
    assert readings.duration_s.tolist() == [900] * 3
    assert list(readings.columns) == ["net_w"]
    assert readings.columns["net_w"] == pytest.approx(NET_W)


def test_the_other_inputs_and_their_units(read):
    header = "time,net_w,Solar radiation (W/m²),Temperature (°F),Battery (%),Charge,Next door,Light"
    flags = ["--battery-charging=charge:kW", "--neighbour=next door:kW", "--illuminance=Light:klx"]
    readings = read(sheet(header, *["1,800,68,55,1.5,2,90"] * 2), *flags)
    assert {name: values[0] for name, values in readings.columns.items()} == pytest.approx(
        {"net_w": 1, "ghi_wm2": 800, "temp_c": 20, "battery_w": -1500}
        | {"reference_pv1_w": 2000, "illuminance_lx": 90_000}
    )


def test_an_optional_column_without_a_unit_is_left_out_aloud(read, caplog):
    assert list(read(sheet("time,net_w,Temperature", "1,20", "2,20")).columns) == ["net_w"]
    assert "--temperature 'Temperature:°C'" in caplog.text


@pytest.mark.parametrize(("order", "day"), [("dmy", "2026-07-06"), ("mdy", "2026-06-07")])
def test_the_order_of_day_and_month_is_the_users(read, order, day):
    readings = read(timed("time", "06/07/2026 00:{:02}Z"), f"--date-order={order}")
    assert readings.time_s[0] == pd.Timestamp(day, tz="UTC").timestamp()


def test_24_00_is_the_next_midnight(read):
    readings = read("time,net_w\n20.06.2026 23:00,1\n20.06.2026 24:00,2\n", "--time-zone=UTC")
    assert readings.time_s[1] == START_S - 36000


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("layout", ["plain", "doubled", "joined", "sorted"])
@pytest.mark.parametrize(
    ("zone", "day", "step"),
    [
        ("Europe/Zurich", "2026-10-24", "1h"),
        ("Europe/Zurich", "2026-10-24", "15min"),
        ("Europe/Zurich", "2026-03-28", "15min"),
        ("Australia/Lord_Howe", "2026-04-04", "10min"),
    ],
)
def test_local_times_across_a_change_of_the_clock(read, zone, day, step, layout, order):
    times = pd.date_range(day, periods=240, freq=step, tz="UTC")
    rows = [f"{at:%d.%m.%Y %H:%M},{n}\n" for n, at in enumerate(times.tz_convert(zone))]
    rows = {
        "plain": rows,
        "doubled": np.repeat(rows, 2).tolist(),
        "joined": rows + rows,
        "sorted": sorted(rows, key=lambda row: (row[3:5], row[:16])),
    }[layout]
    readings = read(
        "time,net_w\n" + "".join(rows[::order]), f"--time-zone={zone}", "--date-order=dmy"
    )
    assert readings.time_s.tolist() == [at.timestamp() for at in times]
    assert readings.columns["net_w"].tolist() == list(range(240))


def test_a_repeated_hour_that_stands_once_is_placed_aloud(read, caplog):
    readings = read("time,net_w\n" + "".join(f"2026-10-25 0{h}:00,1\n" for h in range(5)), ZURICH)
    assert np.diff(readings.time_s).tolist() == [3600, 3600, 7200, 3600]
    assert "taken as the first" in caplog.text


def test_no_gap_and_no_change_of_step_lengthens_a_row(read):
    steps_s = [30 * 86400] + [3600] * 12 + [60] * 12
    times_s = START_S + np.cumsum([0, *steps_s])
    readings = read("time,net_w\n" + "".join(f"{at},1\n" for at in times_s))
    assert readings.duration_s.tolist() == [3600] * 13 + [60] * 13


@pytest.mark.parametrize(
    ("content", "flags", "message"),
    [
        (sheet("time,P1,P2", "1,2", "1,2"), [], "it has: time, P1, P2. Name one with --grid NAME"),
        (PLAIN, ["--grid=power:W"], "no column power for --grid; it has: time, net_w"),
        (sheet("time,Net power", *KW), [], "does not tell its unit. Write --grid 'Net power:W'"),
        (sheet("time,Net (kVA)", *KW), [], "it has: time, Net .kVA.. Name one"),
        (PLAIN, ["--grid=net_w:lx"], "cannot be in lx"),
        (PLAIN, ["--grid=net_w", "--grid-export=NET_W"], "named by two flags"),
        (sheet("time,Import (W)", 1, 2), [], "neither one net_w nor a pair"),
        (sheet("time,Import (W),Export (W)", "0,-5", "0,-9"), [], "negative already"),
        (sheet("time,Net (kWh)", -0.3, 0.2, -0.1), [], "give --energy counter or interval"),
        (timed("time", "06/07/2026 12:{:02}Z"), [], "line 2: .* give --date-order"),
        (timed("time", "21/06/26 12:{:02}Z"), [], "day, month or year first"),
        (timed("time", "21/06/2026 12:{:02}Z"), ["--date-order=mdy"], "line 2: .* not a time"),
        ("time,net_w\n13/06/2026,1\n06/14/2026,1", [], "line 2 has the day first, line 3 the"),
        (timed("A;B", "2026-06-21 18:00Z;2026-06-21 10:{:02}Z"), [], "A, B. .* --time NAME"),
        (sheet("time;net_w", "1.200", 40, separator=";"), [], "line 2: .* --decimal-mark"),
        (sheet("time;net_w", "1.5", 40, separator=";"), ["--decimal-mark=comma"], "line 2"),
        (PLAIN.replace("2026-06-21T10:15", "1970-01-01T00:00"), [], "line 3: .* 3,660 days"),
        (PLAIN + "x" * 70_000, [], "line 5: longer than the limit of 64 kB"),
        (PLAIN + " " * 5000 + "\0\0\0\n" + PLAIN, [], "line 5: zero bytes"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", [], "Excel workbook: save it as CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", [], "not a text file"),
        ('{"time": 1}', [], "holds JSON"),
        ("time net_w\n1 2\n", [], "no header with columns between commas"),
    ],
    ids=lambda value: str(value)[-30:] if isinstance(value, str) else "",
)
def test_a_refusal_names_its_cause(read, content, flags, message):
    with pytest.raises(SunsplitError, match=message):
        read(content, *flags)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(text.MAX_FILE_BYTES + 1)
    with pytest.raises(SunsplitError, match=r"larger than the limit of 512 MB$"):
        read_with_flags(tmp_path / "big.csv")


@pytest.mark.parametrize(
    ("module", "limit", "reached", "message"),
    [
        (text, "MAX_FILE_BYTES", len(PLAIN) * 10, "when unpacked"),
        (text, "MAX_LINES", 40, "limit of 39 lines"),
        (cells, "MAX_CELLS", 80, "limit of 79 cells"),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(read, monkeypatch, module, limit, reached, message):
    packed = gzip.compress(PLAIN.encode() * 10)
    monkeypatch.setattr(module, limit, reached)
    assert len(read(packed)) == 3
    monkeypatch.setattr(module, limit, reached - 1)
    with pytest.raises(SunsplitError, match=message):
        read(packed)


def test_any_table_of_numbers_is_read_with_the_same_tolerance(tmp_path):
    path = tmp_path / "members.csv"
    rows = "21.06.2026;12:15;0,31;1.200,5\n\n21.06.2026;12:00;-0,02;\n"
    path.write_bytes(f"Abrechnung\nDatum;Zeit;Price;Müller\n{rows}".encode("utf-16"))
    table = read_table(path, Conventions("Europe/Zurich"))
    assert table.index.tolist() == [START_S, START_S + 900]
    assert table.fillna(99).to_dict("list") == {"Price": [-0.02, 0.31], "Müller": [99, 1200.5]}
    assert list(read_table(path, Conventions("UTC"), ["price"])) == ["price"]
