"""A real MQTT broker for tests. The `broker` fixture in conftest.py wraps it."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

from sunsplit.demo.broker import Broker, find_mosquitto
from sunsplit.demo.processes import free_port, is_listening
from tests.support.trainer_process import wait_for


@contextmanager
def running_broker():
    """Yield a broker with `host`, `port`, `url`, `stop()` and `start()`.

    Home Assistant's pytest plugin blocks sockets, so the test needs the `socket_enabled` fixture.
    """
    with TemporaryDirectory() as folder, Broker(Path(folder)) as broker:
        yield broker


@contextmanager
def guarded_broker(passwords, **files):
    """Yield the port of a Mosquitto that needs a login. `files` are paths by their settings."""
    mosquitto = find_mosquitto()
    if not (mosquitto and shutil.which("mosquitto_passwd")):
        pytest.skip("needs mosquitto and mosquitto_passwd")
    with TemporaryDirectory() as name:
        folder, port = Path(name), free_port()
        for setting, path in files.items():
            shutil.copy(path, folder / setting)
        (folder / "passwords").write_text("".join(f"{a}:{b}\n" for a, b in passwords.items()))
        subprocess.run(["mosquitto_passwd", "-U", "passwords"], cwd=folder, check=True)
        (folder / "conf").write_text(
            f"listener {port} 127.0.0.1\nallow_anonymous false\npassword_file passwords\n"
            + "".join(f"{setting} {setting}\n" for setting in files)
        )
        # Started as root, Mosquitto reads these as another user.
        for path in (folder, *folder.iterdir()):
            path.chmod(0o755)
        with subprocess.Popen([mosquitto, "-c", "conf"], cwd=folder) as process:
            try:
                wait_for(lambda: is_listening(port), "Mosquitto")
                yield port
            finally:
                process.terminate()


def kill(child):
    """End one of the demo's child processes with SIGKILL."""
    child._process.kill()
    child._process.wait()
