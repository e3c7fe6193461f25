import gzip

import numpy as np
import pytest

from sunsplit.core.quantities import PLANT_COLUMNS
from sunsplit.errors import SunsplitError
from sunsplit.tables.reading import read_readings

CLEAN = """time,net_w,ghi_wm2
2026-06-21T10:00:00Z,-1200.5,800
2026-06-21T10:10:00Z,30,
2026-06-21T10:20:00Z,2500,12.25
"""
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
START_S = 1782036000


@pytest.fixture
def read(tmp_path):
    def read(content, time_zone=None):
        path = tmp_path / "in.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_readings(path, time_zone)

    return read


VARIANTS = {
    "clean": CLEAN,
    "with a plant's columns": (
        HEADER.replace("\n", f",{','.join(PLANT_COLUMNS)}\n")
        + "".join(row.replace("\n", ",600,8,45,4500,-200,off,\n") for row in ROWS)
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "title in a code page": f"Zähler, Haus 3\n\n{CLEAN}".encode("cp1252"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "thousands": CLEAN.replace("2500", '"2,500"'),
    "capitals and spaces": CLEAN.upper().replace(",", " , "),
    "empty rows": CLEAN.replace("\n", "\n\n,,\n"),
    "newest first": HEADER + "".join(reversed(ROWS)),
    "joined files": CLEAN + CLEAN,
    "unavailable": CLEAN.replace("30,", "30,unavailable"),
    "other columns": CLEAN.replace("\n", ",pv_w\n"),
    "offset": CLEAN.replace("T10", "T15").replace("Z", "+05:00"),
    "local": CLEAN.replace("T10", " 12").replace("Z", ""),
    "day first": CLEAN.replace("2026-06-21T10", "21.06.2026 12").replace(":00Z", ""),
    "month first": CLEAN.replace("2026-06-21T10", "6/21/2026 12").replace("Z", " PM"),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_as_the_clean_file(read, name):
    readings = read(VARIANTS[name], "Europe/Zurich")
    assert readings.time_s.tolist() == [START_S, START_S + 600, START_S + 1200]
    assert readings.duration_s.tolist() == [600] * 3
    assert set(readings.columns) == {"net_w", "ghi_wm2"}
    assert readings.columns["net_w"].tolist() == [-1200.5, 30, 2500]
    assert readings.columns["ghi_wm2"] == pytest.approx([800, np.nan, 12.25], nan_ok=True)


@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_autumn_hour_is_told_apart(read, order):
    clocks = ["01:30", "02:00", "02:30", "02:00", "02:30", "03:00"]
    rows = [f"2026-10-25 {clock},{number}\n" for number, clock in enumerate(clocks)]
    readings = read("time,net_w\n" + "".join(rows[::order]), "Europe/Zurich")
    assert np.diff(readings.time_s).tolist() == [1800] * 5
    assert readings.columns["net_w"].tolist() == list(range(6))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "at least two rows"),
        (b"PK\x03\x04rest", "save it as CSV"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:30], "incomplete gzip"),
        (CLEAN.replace("net_w", "power"), "no column net_w; it has: time, power, ghi_wm2"),
        (CLEAN.replace("ghi_wm2", "net_w"), "net_w twice"),
        (CLEAN.replace(",30,", ",3O,"), "line 3: net_w '3O' is not a number"),
        (CLEAN.replace(",30,", ",inf,"), "line 3: net_w 'inf' is not a number"),
        (CLEAN.replace(",30,", ',"3,5",'), "line 3: net_w '3,5' is ambiguous"),
        (CLEAN.replace("12.25", "12,25"), "line 4: more cells than the header"),
        (CLEAN.replace("T10:10", "T25:10"), "line 3: time .* is not a time"),
        (CLEAN.replace("Z", ""), "line 2: .* give --time-zone"),
        (CLEAN.replace("2026-06-21T", "06/07/2026 "), "could be day or month first"),
        (CLEAN.replace("10:20", "10:10"), "line 4: the time .* stands twice"),
    ],
)
def test_a_bad_file_names_its_cause(read, content, message):
    with pytest.raises(SunsplitError, match=message):
        read(content)


def test_a_skipped_local_time_is_refused(read):
    with pytest.raises(SunsplitError, match=r"line 3: .* does not exist in Europe/Zurich"):
        read("time,net_w\n2026-03-29 01:30,1\n2026-03-29 02:30,1\n", "Europe/Zurich")
