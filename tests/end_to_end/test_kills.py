"""A real Home Assistant and its broker, each ended with SIGKILL while energy is being counted."""

import json
import threading
import time
from contextlib import closing, contextmanager
from datetime import UTC, datetime

import numpy as np
from paho.mqtt.client import CallbackAPIVersion, Client

from sunsplit.core.model import Model
from sunsplit.core.planes import Plane
from sunsplit.core.quantities import POWER
from sunsplit.demo.sensors import DEMAND_ENERGY, DEMAND_POWER, TRAINING_STATUS
from sunsplit.history.database import Database, database_url
from sunsplit.history.recorder import Recorder
from tests.support.broker import kill
from tests.support.real_home import METER_TOPIC, SITE_ID, SUN_TOPIC, RealHome, place_in_sunshine

NET_W = 3600  # 1 Wh a second
TOTALS = f"sunsplit.{SITE_ID}.totals"


@contextmanager
def publishing(broker):
    device, stop = Client(CallbackAPIVersion.VERSION2), threading.Event()
    device.reconnect_delay_set(1, 1)
    device.connect(broker.host, broker.port)
    device.loop_start()

    def publish():
        while not stop.wait(0.1):
            device.publish(METER_TOPIC, json.dumps({"power": NET_W}))
            device.publish(SUN_TOPIC, f"{400 + time.time() % 50:.1f}")

    thread = threading.Thread(target=publish)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
        device.disconnect()
        device.loop_stop()


def count_for_a_while(home):
    """Return the stored net energy, and the least time for which it has grown."""
    home.wait_until(lambda: home.number(DEMAND_POWER), "estimates")
    seen_s = time.time()

    def ticked_for_s():
        reported = home.state(DEMAND_POWER)["last_updated"]
        return datetime.fromisoformat(reported).timestamp() - seen_s

    home.wait_until(lambda: ticked_for_s() > 2, "more ticks")
    least_s = ticked_for_s()
    # Totals are saved every minute, and at a reload.
    home.api.call(f"/api/config/config_entries/entry/{SITE_ID}/reload", {})
    totals = home.stored(TOTALS)
    return totals["demand_wh"] - totals["pv_wh"], least_s


def test_energy_model_and_recorder_come_through(broker, tmp_path):
    roof = (Plane(30, 90),), (50.0,)
    model = Model(place_in_sunshine(), *roof, 15.0, "a", "Composed.", datetime.now(UTC), 14.0)
    with RealHome(tmp_path, broker, model, {"interval_s": 0.5}) as home, publishing(broker):
        home.store(TOTALS, {"pv_wh": 5000, "demand_wh": 9000})
        home.start()
        first_wh, least_s = count_for_a_while(home)
        assert first_wh >= 4000 + least_s - 0.5

        kill(broker.process)
        status = lambda: home.state(TRAINING_STATUS)["state"]  # noqa: E731
        home.wait_until(lambda: status() == "waiting_for_broker", "the loss of the broker")
        broker.start()
        assert b"sensor.home_grid_input_1" in broker.retained(f"sunsplit/sites/{SITE_ID}/setup")

        shown_kwh = home.number(DEMAND_ENERGY)
        home.kill()
        killed_s, before = time.time(), home.stored(TOTALS)
        home.start()
        assert home.number(DEMAND_ENERGY) >= shown_kwh
        last_wh, least_s = count_for_a_while(home)
        added_wh = last_wh - (before["demand_wh"] - before["pv_wh"])

        with closing(Database(database_url(str(home.database)))) as database:
            recorder = Recorder(database)
            states = recorder.states("sensor.home_grid_input_1", POWER, 0, time.time())
            (stop_s,) = recorder.stops_s
    assert stop_s <= killed_s
    assert set(states.values[np.isfinite(states.values)]) == {NET_W}
    # Nothing of the outage is counted, and nothing twice.
    back_s = states.time_s[states.time_s > killed_s][0]
    assert least_s - 0.5 <= added_wh <= time.time() - back_s + 1
    assert Model.from_json(home.stored(f"sunsplit.{SITE_ID}.model")["document"]).total_kwp == 50
    assert "custom_components/sunsplit" not in home.process.log.read_text()
