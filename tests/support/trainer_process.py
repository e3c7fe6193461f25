"""`sunsplit serve` as a real process, and a client that watches the broker."""

import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from paho.mqtt.client import CallbackAPIVersion, Client

ADDON = Path(__file__).parents[2] / "training_addon"


def wait_for(condition, what):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


@contextmanager
def serving(log, *arguments, python=sys.executable, folder=ADDON, within=(), **environment):
    """Yield the process, which sees none of the caller's own Sunsplit or Supervisor settings."""
    own = ("SUNSPLIT_", "SUPERVISOR_", "PYTHONPATH")
    inherited = {key: value for key, value in os.environ.items() if not key.startswith(own)}
    command = [*within, python, "-m", "sunsplit", "serve", *arguments]
    with log.open("w") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=inherited | environment, stdout=output, stderr=output
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        print(log.read_text())


class Watcher:
    """Holds the latest message on each of Sunsplit's topics, within a `with` block."""

    def __init__(self, broker):
        self.latest = {}
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._client.on_connect = lambda client, *_: client.subscribe("sunsplit/#", qos=1)
        self._client.on_message = lambda _, __, got: self.latest.update({got.topic: got})
        self._client.connect(broker.host, broker.port)

    def __enter__(self):
        self._client.loop_start()
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic, payload, retain=True):
        self._client.publish(topic, payload, qos=1, retain=retain).wait_for_publish(30)

    def wait(self, topic_part, payload_part=b"{"):
        def match():
            for topic, message in list(self.latest.items()):
                if topic_part in topic and payload_part in message.payload:
                    return message
            return None

        return wait_for(match, f"{payload_part} on {topic_part}")
