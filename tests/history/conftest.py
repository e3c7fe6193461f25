import pytest

from sunsplit.history.archive import Archive
from tests.support.recorder import RecorderDatabase, scratch_database


@pytest.fixture
def database(tmp_path):
    return RecorderDatabase(str(tmp_path / "recorder #1?.db"))


@pytest.fixture(params=["sqlite", "mariadb", "postgresql"])
def any_database(request, socket_enabled):
    if request.param == "sqlite":
        yield request.getfixturevalue("database")
    else:
        with scratch_database(request.param) as scratch:
            yield scratch


@pytest.fixture
def archive(tmp_path):
    return Archive(tmp_path / "archive.db")
