"""The simulated home's live readings, published over MQTT as real devices do."""

import json
import threading
import time
from typing import Self

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from ..core.quantities import NET
from .broker import Broker
from .sensors import CAPACITY, EXPORTED, IMPORTED, MEASUREMENTS, SIMULATED
from .simulation.home import Home

EVERY_S = 2


class Meters:
    """Publishes from a thread, within a `with` block."""

    def __init__(self, home: Home, broker: Broker) -> None:
        self._home, self._broker = home, broker
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="meters", daemon=True)

    def __enter__(self) -> Self:
        self._client.connect(self._broker.host, self._broker.port)
        self._client.loop_start()
        self._announce()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def _announce(self) -> None:
        for sensor in SIMULATED:
            description = {
                "name": sensor.name,
                "unique_id": sensor.key,
                "state_topic": sensor.topic,
                "unit_of_measurement": sensor.unit,
                "device_class": sensor.device_class,
                "state_class": sensor.state_class,
                "suggested_display_precision": sensor.decimals,
            }
            topic = f"homeassistant/sensor/{sensor.key}/config"
            self._client.publish(topic, json.dumps(description), qos=1, retain=True)

    def _run(self) -> None:
        values = {IMPORTED: 0.0, EXPORTED: 0.0, CAPACITY: self._home.total_kwp}
        while not self._stop.wait(EVERY_S - time.time() % EVERY_S):
            now = self._home.at(np.array([time.time()]))
            values |= {sensor: now[column].item() for column, sensor in MEASUREMENTS.items()}
            net_kwh = now[NET].item() * EVERY_S / 3.6e6
            values[IMPORTED if net_kwh > 0 else EXPORTED] += abs(net_kwh)
            for sensor, value in values.items():
                self._client.publish(sensor.topic, f"{value:.{sensor.decimals}f}")
