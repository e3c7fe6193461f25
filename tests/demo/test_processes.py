import sys

import pytest

from sunsplit.demo.processes import Child, wait_until
from sunsplit.errors import SunsplitError


def test_a_child_that_dies_is_named_with_its_log(tmp_path):
    log = tmp_path / "child.log"
    command = [sys.executable, "-c", "print('last words'); raise SystemExit(3)"]
    with Child("the oven", command, log) as child, pytest.raises(SunsplitError) as raised:
        wait_until(lambda: False, "dinner", [child])
    assert str(raised.value) == f"the oven exited with status 3; its log is {log}"
    assert log.read_text() == "last words\n"


def test_a_wait_ends_and_the_child_is_stopped(tmp_path):
    child = Child("the oven", ["sleep", "600"], tmp_path / "child.log")
    with child, pytest.raises(SunsplitError, match=r"gave up waiting for dinner.*child\.log"):
        wait_until(lambda: False, "dinner", [child], timeout_s=0)
    with pytest.raises(SunsplitError, match="was ended by signal 15"):
        child.check()
