"""The simulated home's live readings, published over MQTT as real devices do."""

import json
import threading
import time
from typing import Self

import numpy as np
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from ..core.quantities import BATTERY, NET
from .broker import Broker
from .sensors import STATE_OF_CHARGE, Devices, Sensor
from .simulation.battery import POWER_W, Battery, metered_w
from .simulation.home import Home

EVERY_S = 2


class Meters:
    """Publishes from a thread, and runs the battery at its setpoint, within a `with` block."""

    def __init__(self, home: Home, battery: Battery, broker: Broker, devices: Devices) -> None:
        self._devices = devices
        self._home, self._battery, self._broker = home, battery, broker
        self._setpoint_w = 0.0
        self._client = Client(CallbackAPIVersion.VERSION2)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, name="meters", daemon=True)

    def __enter__(self) -> Self:
        self._client.connect(self._broker.host, self._broker.port)
        self._client.loop_start()
        if self._devices.setpoint:
            self._take_commands(self._devices.setpoint)
        self._announce()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._client.disconnect()
        self._client.loop_stop()

    def _announce(self) -> None:
        for sensor in self._devices.sensors:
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

    def _take_commands(self, setpoint: Sensor) -> None:
        commands = f"{setpoint.topic}/set"
        self._client.message_callback_add(commands, self._obey)
        self._client.subscribe(commands)
        description = {
            "name": setpoint.name,
            "unique_id": setpoint.key,
            "command_topic": commands,
            "unit_of_measurement": setpoint.unit,
            "min": -POWER_W,
            "max": POWER_W,
        }
        topic = f"homeassistant/number/{setpoint.key}/config"
        self._client.publish(topic, json.dumps(description), qos=1, retain=True)

    def _obey(self, _client: Client, _data: object, message: MQTTMessage) -> None:
        self._setpoint_w = float(message.payload)

    def _run(self) -> None:
        devices = self._devices
        values = dict.fromkeys(devices.sensors, 0.0)
        if devices.capacity:
            values[devices.capacity] = self._home.total_kwp
        while not self._stop.wait(EVERY_S - time.time() % EVERY_S):
            time_s = np.array([time.time()])
            now = {key: it.item() for key, it in self._home.at(time_s).items()}
            power_w = self._battery.run(self._setpoint_w, EVERY_S)
            noise = self._home.households[0].jitter("battery", time_s - self._home.midnight_s)
            now[BATTERY] = metered_w(np.array([power_w]), noise).item()
            now[STATE_OF_CHARGE] = self._battery.soc_percent
            now[NET] -= power_w
            values |= {sensor: now[column] for column, sensor in devices.measurements.items()}
            for column, (forward, backward) in devices.counters.items():
                kwh = now[column] * EVERY_S / 3.6e6
                values[forward if kwh > 0 else backward] += abs(kwh)
            for sensor, value in values.items():
                self._client.publish(sensor.topic, f"{value:.{sensor.decimals}f}")
