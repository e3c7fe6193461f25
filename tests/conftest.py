import logging

import pytest

# Claims the name before Home Assistant's pytest plugin points it at a folder of its own.
import custom_components  # noqa: F401
from tests.support.broker import running_broker

# That plugin has every SQL statement logged, which buries a failure's own output.
logging.getLogger("sqlalchemy.engine").setLevel(logging.WARNING)


@pytest.fixture
def broker(socket_enabled):
    with running_broker() as running:
        yield running
