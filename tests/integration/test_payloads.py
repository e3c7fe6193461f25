import math

import pytest

from custom_components.sunsplit.inputs.payloads import MAX_PAYLOAD_BYTES, parse_path, read_number

SHELLY = b'{"params": {"em:0": {"total_act_power": -812.5}}}'
TASMOTA = b'{"ENERGY": {"Power": [10, 20, 30]}}'


@pytest.mark.parametrize(
    ("payload", "path", "number"),
    [
        (b"1.25", "", 1.25),
        (b" 00.431\r\n", "", 0.431),
        (b'"17"', "", 17),
        (b'{"data": {"P": 1500}}', "data.P", 1500),
        (b'{"data": {"P": 1500}}', "$.data.P", 1500),
        (b'{"data": {"P": 1500}}', "value_json['data'].P", 1500),
        (SHELLY, "params.em:0.total_act_power", -812.5),
        (SHELLY, 'params."em:0".total_act_power', -812.5),
        (TASMOTA, "ENERGY.Power[1]", 20),
        (TASMOTA, "ENERGY.Power.2", 30),
        (TASMOTA, "ENERGY.Power[*]", 60),
        (b'{"ENERGY": {"Power": 7}}', "ENERGY.Power[*]", 7),
        (b"[4, 5]", "[0]", 4),
        (b'{"1.7.0": 3}', '"1.7.0"', 3),
        (b'{"radiation_Wpm2": "640.0", "rain": NaN}', "radiation_Wpm2", 640),
    ],
)
def test_numbers_are_found(payload, path, number):
    assert read_number(payload, parse_path(path)) == number


@pytest.mark.parametrize(
    ("payload", "path"),
    [
        (b'{"data": {"P": 1500}}', "data.PO"),
        (TASMOTA, "ENERGY.Power[3]"),
        (TASMOTA, "ENERGY.Power.total"),
        (b'{"data": {"P": 15', "data.P"),
        (b"", "P"),
        (b"12", "P"),
        (b"\xff\xfe\xfd", "P"),
        pytest.param(b"[" * 60000, "P", id="nested"),
        pytest.param(b"1" + b" " * MAX_PAYLOAD_BYTES, "", id="too long"),
    ],
)
def test_a_message_without_the_reading_says_nothing(payload, path):
    assert read_number(payload, parse_path(path)) is None


@pytest.mark.parametrize(
    ("payload", "path"),
    [
        (b"nan", ""),
        (b"", ""),
        (b"offline", ""),
        (b"\xff\xfe\xfd", ""),
        (b"true", ""),
        (b'{"P": null}', "P"),
        (b'{"P": []}', "P[*]"),
        (b'{"P": [1, null]}', "P[*]"),
        (TASMOTA, "ENERGY.Power"),
        pytest.param(b"9" * 5000, "", id="huge"),
    ],
)
def test_junk_in_place_of_the_reading_is_no_number(payload, path):
    assert not math.isfinite(read_number(payload, parse_path(path)))


@pytest.mark.parametrize("path", [".", "a.", "a..b", "a[", "a[-1]", "a[0]b", 'a."b', "a[]"])
def test_a_malformed_path_is_refused(path):
    with pytest.raises(ValueError, match="not a JSON path"):
        parse_path(path)
