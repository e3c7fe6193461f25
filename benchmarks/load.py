"""100 readings a second through a real broker into a real Home Assistant. Exits 1 on a miss.

The site has a model of a simulated roof, the default options and a running recorder. It needs
Linux, and an idle machine: time that other programs take counts as a stall.
"""

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sunsplit.demo.broker import Broker
from sunsplit.demo.sensors import DEMAND_POWER, PV_POWER
from sunsplit.fitting import train
from tests.support.real_home import METER_TOPIC, SUN_TOPIC, RealHome, place_in_sunshine
from tests.support.site import simulate

RATE_HZ = 100
ROWS = 10
WARM_UP_S = 20
MOST_STALL_MS = 50
MOST_GROWTH_MB = 5

Row = dict[str, float]


def send(device: Client, seconds: float) -> int:
    """Publish noisy readings on time, nine of the meter to one of the sun, and count them."""
    start_s, count = time.monotonic(), round(seconds * RATE_HZ)
    for number, noise in enumerate(np.random.default_rng(0).normal(size=count)):
        time.sleep(max(start_s + number / RATE_HZ - time.monotonic(), 0))
        if number % 10:
            device.publish(METER_TOPIC, json.dumps({"power": round(-1500 + 200 * noise, 1)}))
        else:
            device.publish(SUN_TOPIC, f"{600 + 20 * noise:.1f}")
    return count


def measure(home: RealHome, device: Client, seconds: float) -> Iterator[Row]:
    """Yield what the probe saw in each tenth of the time."""

    def read() -> Row:
        time.sleep(0.2)  # The last readings are still on their way.
        answer = home.api.call("/api/services/load_probe/read?return_response", {})
        return dict(answer["service_response"])

    home.api.call("/api/services/load_probe/listen", {"topic": "house/#"})
    send(device, WARM_UP_S)
    read()
    for row in range(1, ROWS + 1):
        sent = send(device, seconds / ROWS)
        estimating = None not in (home.number(PV_POWER), home.number(DEMAND_POWER))
        yield read() | {"second": row * seconds / ROWS, "sent": sent, "estimating": estimating}


def run(folder: Path, seconds: float) -> list[Row]:
    """Start everything, and print a table as it fills."""
    history = simulate(days=14, place=place_in_sunshine(), start_s=time.time() - 14 * 86400)
    model, rows = train(history.readings, history.place), []
    with Broker(folder) as broker, RealHome(folder, broker, model, {}) as home:
        home.add_integration("load_probe", Path(__file__).with_name("load_probe.py"))
        home.start()
        version = home.api.call("/api/config")["version"]
        print(f"Home Assistant {version} and {broker.process.name}, on {os.cpu_count()} cores")
        print(f"{RATE_HZ} readings a second for {seconds:g} s, after {WARM_UP_S} s to warm up\n")
        print("second  readings received  memory MB  longest stall ms  longest in CPU time ms")
        device = Client(CallbackAPIVersion.VERSION2)
        device.connect(broker.host, broker.port)
        device.loop_start()
        for row in measure(home, device, seconds):
            rows.append(row)
            print(
                "{second:6.0f}  {received:17.0f}  {memory_mb:9.1f}  {stall_ms:16.1f}  "
                "{stall_cpu_ms:22.1f}".format(**row),
                flush=True,
            )
        device.disconnect()
        device.loop_stop()
    return rows


def verdicts(rows: list[Row]) -> dict[str, bool]:
    """Return a sentence for each target, and whether it was met."""
    sent, received, estimating = (
        sum(row[key] for row in rows) for key in ("sent", "received", "estimating")
    )
    stall_ms, cpu_ms = (max(row[key] for row in rows) for key in ("stall_ms", "stall_cpu_ms"))
    growth_mb = rows[-1]["memory_mb"] - rows[0]["memory_mb"]
    return {
        f"{received} of {sent} readings arrived": received == sent,
        f"PV and demand had values in {estimating} of {ROWS} rows": estimating == ROWS,
        f"memory changed by {growth_mb:+.1f} MB from the first row to the last "
        f"(flat: at most +{MOST_GROWTH_MB})": growth_mb <= MOST_GROWTH_MB,
        f"the longest stall took {stall_ms:.1f} ms (at most {MOST_STALL_MS}); "
        f"the longest in CPU time, {cpu_ms:.1f} ms": stall_ms <= MOST_STALL_MS,
    }


def main() -> int:
    """Run the benchmark and judge it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="length of the run (300)")
    seconds = parser.parse_args().seconds
    if not 1 <= seconds <= 1500:
        parser.error("--seconds must be from 1 to 1500")  # The login lasts half an hour.
    with TemporaryDirectory() as folder:
        results = verdicts(run(Path(folder), seconds))
    print(
        "\nMemory is that of Home Assistant's whole process. A stall is how late a 5 ms timer on"
        "\nits event loop came. CPU time is what the loop's thread itself used between two timers:"
        f"\nthe rest of a stall is waiting. The load average was {os.getloadavg()[0]:.1f}.\n"
    )
    for sentence, met in results.items():
        print("met   " if met else "MISSED", sentence)
    return 0 if all(results.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
