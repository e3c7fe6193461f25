import pytest

from tests.support.broker import running_broker


@pytest.fixture
def broker(socket_enabled):
    with running_broker() as running:
        yield running
