import pytest

from tests.support.recorder import RecorderDatabase


@pytest.fixture
def database(tmp_path):
    return RecorderDatabase(str(tmp_path / "recorder.db"))
