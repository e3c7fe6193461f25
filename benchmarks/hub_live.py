"""A community in a real Home Assistant, whose members are all sites of that one hub."""

import time
from contextlib import closing
from pathlib import Path

import numpy as np
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sunsplit.demo.broker import Broker
from sunsplit.fitting import train
from sunsplit.history.database import Database, database_url
from sunsplit.history.traces import find_traces
from tests.support.real_home import RealHome, place_in_sunshine
from tests.support.site import simulate

from .hub_result import Result

INTERVAL_S = 10
LATE_S = 1
SUN_SENSORS = 4
WARM_UP_S = 40
SPACING_DEG = 0.0003


def site_entry(number: int, latitude: float, longitude: float) -> dict[str, object]:
    """Return a site that reads topics. Most take their sunlight from the community."""
    source = {"path": "", "sign": 1}
    inputs = {"net_w": [{"topic": f"house/{number}/meter", "unit": "W", **source}]}
    if number < SUN_SENSORS:
        inputs["ghi_wm2"] = [{"topic": f"house/{number}/sun", "unit": "W/m²", **source}]
    row, column = divmod(number, 15)
    spot = {"latitude": latitude + row * SPACING_DEG, "longitude": longitude + column * SPACING_DEG}
    options = {"community": {"name": "street", "location": spot}}
    return entry(f"site{number}", f"Home {number}", {"inputs": inputs}, options)


def community_entry(count: int) -> dict[str, object]:
    """Return a community with a group for every ten members."""
    members = [
        {"site_id": f"site{n}", "name": f"Home {n}", "group": f"Block {n // 10}"}
        for n in range(count)
    ]
    groups = [{"name": name} for name in sorted({each["group"] for each in members})]
    data = {"community": "street", "inputs": {}, "members": members, "groups": groups}
    data |= {"import_limit_w": None, "export_limit_w": None, "voltage_limits": []}
    prices = {"buy": {"price": 0.3}, "sell": {"price": 0.08}}
    return entry("street", "Street", data, prices) | {"unique_id": "street"}


def entry(entry_id: str, title: str, data: object, options: object) -> dict[str, object]:
    """Return a config entry as Home Assistant stores it."""
    fixed = {"domain": "sunsplit", "source": "user", "version": 1}
    return fixed | {"entry_id": entry_id, "title": title, "data": data, "options": options}


def send(device: Client, count: int, seconds: float) -> int:
    """Publish each member's readings in every interval, evenly spread, and count them."""
    start_s, sent, rng = time.monotonic(), 0, np.random.default_rng()
    for turn in range(round(seconds / INTERVAL_S) * count):
        time.sleep(max(start_s + turn * INTERVAL_S / count - time.monotonic(), 0))
        number = turn % count
        device.publish(f"house/{number}/meter", f"{rng.normal(-1000, 500):.1f}")
        if number < SUN_SENSORS:
            device.publish(f"house/{number}/sun", f"{rng.normal(600, 20):.1f}")
        sent += 1 + (number < SUN_SENSORS)
    return sent


def measure(folder: Path, count: int, seconds: float) -> Result:
    """Start everything, warm up, and watch."""
    place = place_in_sunshine()
    history = simulate(days=14, place=place, start_s=time.time() - 14 * 86400)
    model = train(history.readings, place)
    with Broker(folder) as broker, RealHome(folder, broker, model, {}) as home:
        sites = [site_entry(number, place.latitude, place.longitude) for number in range(count)]
        home.store("core.config_entries", {"entries": [*sites, community_entry(count)]})
        for number in range(count):
            home.store(f"sunsplit.site{number}.model", {"document": model.to_json()})
        for probe in ("load_probe", "hub_probe"):
            home.add_integration(probe, Path(__file__).with_name(f"{probe}.py"))
        home.start()
        device = Client(CallbackAPIVersion.VERSION2)
        device.connect(broker.host, broker.port)
        device.loop_start()

        def read(probe: str) -> dict[str, float]:
            answer = home.api.call(f"/api/services/{probe}/read?return_response", {})
            return dict(answer["service_response"])

        home.api.call("/api/services/load_probe/listen", {"topic": "house/#"})
        send(device, count, WARM_UP_S)
        time.sleep(0.2)  # The last readings are still on their way.
        read("load_probe")
        before_s, started_s = read("hub_probe")["cpu_s"], time.monotonic()
        sent = send(device, count, seconds)
        time.sleep(0.2)
        seen = read("load_probe") | read("hub_probe")
        wall_s = time.monotonic() - started_s
        counted = home.state("sensor.street_pv_power")["attributes"].get("members_counted", 0)
        with closing(Database(database_url(str(home.database)))) as database:
            traces = find_traces(database)
        device.disconnect()
        device.loop_stop()
    note = (
        "{memory_mb:.0f} MB; the event loop's longest stall took {stall_ms:.0f} ms, and "
        "{stall_cpu_ms:.0f} ms in CPU time"
    ).format(**seen)
    most_s = INTERVAL_S + LATE_S
    verdicts = {
        f"{seen['received']} of {sent} readings arrived": seen["received"] == sent,
        f"the community's PV counts {counted} members": counted == count,
        f"the recorder shows a trainer {len(traces.sites)} sites and {len(traces.members)} "
        "members": len(traces.sites) == len(traces.members) == count,
        f"{seen['sensors']} of {count + 1} masked demand sensors were updated, at most "
        f"{seen['gap_s']:.2f} s apart (on time: {most_s})": seen["sensors"] == count + 1
        and seen["gap_s"] <= most_s,
    }
    return Result("live", count, wall_s, seen["cpu_s"] - before_s, note, verdicts)
