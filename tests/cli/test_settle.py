"""The settle command, from file to file."""

import pytest

from sunsplit.cli import main


def settle(tmp_path, names, rows, buy="0.3", sell="0.1"):
    lines = [f"time,{names}", *(f"2025-06-01T{row}" for row in rows)]
    (tmp_path / "in.csv").write_text("\n".join(lines), encoding="utf-8")
    files = [str(tmp_path / "in.csv"), "-o", str(tmp_path / "out.csv")]
    return main(["settle", *files, "--buy-price", buy, "--sell-price", sell])


def written(tmp_path):
    header, *rows = (tmp_path / "out.csv").read_text(encoding="utf-8").splitlines()
    assert header == "member,cost_alone,cost_together"
    return rows


def test_names_are_those_of_the_header(tmp_path):
    rows = ["10:00Z,2000,-2000,0,0", "10:30Z,2000,0,0,0"]
    assert settle(tmp_path, '"Müller, A",Roof (W),12,=A1', rows) == 0
    assert written(tmp_path) == [
        '"Müller, A",0.60,0.50',
        "Roof (W),-0.10,-0.20",
        "12,0.00,0.00",
        "'=A1,0.00,0.00",
    ]


def test_gaps_are_named_and_not_billed(tmp_path, capsys):
    rows = ["10:00Z,1,", "11:00Z,1,1e9", "15:00Z,1,-1000", "16:00Z,1,-1000"]
    assert settle(tmp_path, "a (kW),b", rows, sell="-0.1") == 0
    assert written(tmp_path) == ["a (kW),1.20,0.80", "b,0.20,-0.20"]
    errors = capsys.readouterr().err
    assert "b has no reading for 2 h" in errors
    assert "no rows for 3 h" in errors


def test_selling_above_buying(tmp_path, capsys):
    assert settle(tmp_path, "a,b", ["10:00Z,500,-500", "11:00Z,500,-500"], "0.1", "0.3") == 0
    assert written(tmp_path) == ["a,0.10,0.10", "b,-0.30,-0.30"]
    assert "0.20 more" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("names", "cells", "message"),
    [
        ("a,a", "1,1", "twice"),
        ("a,b (kWh)", "1,1", "b (kWh) is not"),
        ("a,buy_price", "1,1", "buy_price is not"),
        ("a,b", ",", "no member's net power"),
    ],
)
def test_refusals_name_the_cause(tmp_path, capsys, names, cells, message):
    assert settle(tmp_path, names, [f"10:00Z,{cells}", f"11:00Z,{cells}"]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out.csv").exists()
