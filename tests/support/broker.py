"""A real MQTT broker for tests. The `broker` fixture in conftest.py wraps it."""

from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from sunsplit.demo.broker import Broker


@contextmanager
def running_broker():
    """Yield a broker with `host`, `port`, `url`, `stop()` and `start()`.

    Home Assistant's pytest plugin blocks sockets, so the test needs the `socket_enabled` fixture.
    """
    with TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        yield broker


def kill(child):
    """End one of the demo's child processes with SIGKILL."""
    child._process.kill()
    child._process.wait()
