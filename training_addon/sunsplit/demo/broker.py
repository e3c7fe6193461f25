"""A real MQTT broker on a free loopback port: Mosquitto if it is installed, else amqtt."""

import json
import os
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Self

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ..errors import SunsplitError
from .processes import LOOPBACK, Child, free_port, is_listening, wait_until

# Debian and Homebrew install Mosquitto outside an ordinary user's PATH.
_DAEMON_FOLDERS = ("/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin")


def find_mosquitto() -> str | None:
    """Return Mosquitto's path. SUNSPLIT_USE_AMQTT=1 passes it over."""
    if os.environ.get("SUNSPLIT_USE_AMQTT"):
        return None
    folders = os.pathsep.join([*os.get_exec_path(), *_DAEMON_FOLDERS])
    return shutil.which("mosquitto", path=folders)


class Broker:
    """Runs within a `with` block. It can be stopped and started again on the same port.

    Nothing is stored, so a restart forgets retained messages.
    """

    host = LOOPBACK
    process: Child

    def __init__(self, folder: Path) -> None:
        self.port = free_port()
        self._folder = folder

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    @property
    def url(self) -> str:
        """The address that `sunsplit serve --broker` takes."""
        return f"mqtt://{self.host}:{self.port}"

    def start(self) -> None:
        """Start the broker and wait until it accepts connections."""
        mosquitto = find_mosquitto()
        self.process = self._start_mosquitto(mosquitto) if mosquitto else self._start_amqtt()
        try:
            wait_until(lambda: is_listening(self.port), "the MQTT broker", [self.process])
        except BaseException:
            self.stop()
            raise

    def stop(self) -> None:
        """Stop the broker, which drops its clients."""
        self.process.stop()

    def retained(self, topic: str) -> bytes:
        """Wait for the message that is retained on a topic."""
        payloads: list[bytes] = []
        client = Client(CallbackAPIVersion.VERSION2)
        # amqtt also sends a new client what is retained for other clients' subscriptions.
        client.message_callback_add(topic, lambda _, __, message: payloads.append(message.payload))
        client.connect(self.host, self.port)
        client.subscribe(topic)
        client.loop_start()
        try:
            wait_until(lambda: bool(payloads), f"a message on {topic}", [self.process])
        finally:
            client.disconnect()
            client.loop_stop()
        return payloads[0]

    def _start_mosquitto(self, program: str) -> Child:
        settings = self._folder / "mosquitto.conf"
        settings.write_text(f"listener {self.port} {self.host}\nallow_anonymous true\n")
        return Child("Mosquitto", [program, "-c", settings], self._folder / "broker.log")

    def _start_amqtt(self) -> Child:
        if find_spec("amqtt") is None:
            raise SunsplitError("no MQTT broker found: install Mosquitto, or `pip install amqtt`")
        settings = self._folder / "amqtt.yaml"
        content = {
            "listeners": {"default": {"type": "tcp", "bind": f"{self.host}:{self.port}"}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
        settings.write_text(json.dumps(content))
        command = [sys.executable, "-m", "amqtt.scripts.broker_script", "-c", str(settings)]
        return Child("amqtt", command, self._folder / "broker.log")
