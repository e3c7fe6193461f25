"""The plan command, from file to file."""

import pandas as pd
import pytest

from sunsplit.cli import main


def plan(tmp_path, rows, *flags):
    lines = ["time,net_w,buy_price,sell_price", *(f"2025-06-01T{row}" for row in rows)]
    (tmp_path / "in.csv").write_text("\n".join(lines))
    battery = ["--capacity-kwh", "10", "--power-kw", "2", "--soc-percent", "0"]
    files = [str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]
    return main(["plan", *files, *battery, "--round-trip-percent", "64", *flags])


def test_rows_may_turn_finer(tmp_path, capsys):
    rows = ["10:00Z,-1000,.3,0", "11:00Z,0,.3,0", "12:00Z,1280,.3,0", "12:15Z,1280,.3,0"]
    assert plan(tmp_path, rows) == 0
    table = pd.read_csv(tmp_path / "out.csv")
    assert list(table) == ["time", "battery_w", "soc_percent"]
    assert table["time"][3] == "2025-06-01T12:15:00Z"
    assert table["battery_w"].tolist() == [-1000, 0, 1280, 1280]
    assert table["soc_percent"].tolist() == [8, 8, 4, 0]
    assert "0.19" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("clocks", "cells", "flags", "message"),
    [
        ((10, 11, 14, 15), "0,.3,0", (), "missing between 2025-06-01 11:00 UTC and"),
        ((10, 11, 12, 14, 16, 17, 18), "0,.3,0", (), "missing between 2025-06-01 12:00 UTC and"),
        ((10, 11), "0,,0", (), "buy_price has no usable value at 2025-06-01 10:00"),
        ((10, 11), "0,.3,0", ("--soc-percent", "101"), "from 0 to 100"),
        ((10, 11), "0,.3,0", ("--round-trip-percent", "0.9"), "round-trip"),
    ],
)
def test_refusals_name_the_cause(tmp_path, capsys, clocks, cells, flags, message):
    assert plan(tmp_path, [f"{hour}:00Z,{cells}" for hour in clocks], *flags) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()
