"""One trainer on a real broker: a night's training, then a coordinated quarter of an hour."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from queue import Empty

from sunsplit.core.community_forecast import CommunityForecast, CoordinationState
from sunsplit.core.messages import Channel, TrainingStatus, community_topic, site_topic
from sunsplit.core.outlook import STEP_S, SiteForecast, SitePlan
from sunsplit.demo.broker import Broker
from sunsplit.history.database import database_url
from sunsplit.service import broker as address
from sunsplit.service.board import Board
from sunsplit.service.community import Communities
from sunsplit.service.history import History
from sunsplit.service.jobs import LULL, Jobs
from sunsplit.service.link import Link
from sunsplit.service.schedule import step_start
from sunsplit.service.store import Store
from sunsplit.service.trainer import Trainer

from .hub_result import Result
from .hub_street import Street
from .trainer_refresh import conditions, resident_mb

MOST_NIGHT_S = 30 * 60
_GIVE_UP_NIGHT_S = 90 * 60
_FORECAST = community_topic("street", Channel.FORECAST)


class Service:
    """The service's own parts under a clock that runs at real speed, from a time that we set."""

    def __init__(self, folder: Path, street: Street, link: Link) -> None:
        self._street, self._link = street, link
        self.sent: dict[str, str] = {}
        history = History(lambda: database_url(street.database.address), street.archive)
        board = Board(history)
        trainer = Trainer(Store(folder), history, self._publish, board)
        self._jobs = Jobs(trainer, Communities(trainer, self._publish, link.send, board, folder))
        self._set_to, self._set_at_s = street.night, time.monotonic()

    @property
    def now(self) -> datetime:
        """The simulated time."""
        return self._set_to + timedelta(seconds=time.monotonic() - self._set_at_s)

    def begin(self, moment: datetime) -> None:
        """Set the clock, and send each site's conditions as Home Assistant would."""
        self._set_to, self._set_at_s = moment, time.monotonic()
        for number, site_id in enumerate(self._street.setups):
            payload = conditions(moment, 20 + 7 * number % 60).to_json()
            self._link.publish(site_topic(site_id, Channel.CONDITIONS), payload)

    def run(self, is_done: Callable[[], bool], most_s: float) -> tuple[float, float]:
        """Work until idle and done, and return the wall time and the CPU time."""
        wall_s, cpu_s, is_busy = time.monotonic(), time.process_time(), True
        while time.monotonic() - wall_s < most_s:
            try:
                self._jobs.receive(
                    self._link.inbox.get(not is_busy, LULL.total_seconds()), self.now
                )
            except Empty:
                if not is_busy and is_done():
                    break
            with suppress(Empty):
                while True:
                    self._jobs.receive(self._link.inbox.get_nowait(), self.now)
            is_busy = self._jobs.do_next(self.now)
        return time.monotonic() - wall_s, time.process_time() - cpu_s

    def said(self, channel: Channel) -> list[str]:
        """Return the last payload of each site that has one."""
        payloads = (self.sent.get(site_topic(key, channel)) for key in self._street.setups)
        return list(filter(None, payloads))

    def _publish(self, topic: str, payload: str) -> None:
        self.sent[topic] = payload
        self._link.publish(topic, payload)


def night(service: Service, street: Street, link: Link) -> Result:
    """Train each roof, check it against an earlier model, and train each forecaster."""
    count = len(street.setups)
    service.begin(street.night)
    for site_id, setup in street.setups.items():
        link.publish(site_topic(site_id, Channel.MODEL), street.earlier_model.to_json())
        link.publish(site_topic(site_id, Channel.SETUP), setup.to_json())
    times = service.run(lambda: len(service.said(Channel.FORECAST)) == count, _GIVE_UP_NIGHT_S)
    states = Counter(TrainingStatus.from_json(it).state for it in service.said(Channel.STATUS))
    ready = sum(bool(SiteForecast.from_json(it).steps) for it in service.said(Channel.FORECAST))
    verdicts = {
        f"{states['trained']} have a new roof": states["trained"] == count,
        f"{ready} have a forecast": ready == count,
        f"the night took {times[0] / 60:.1f} minutes (under 30)": times[0] < MOST_NIGHT_S,
    }
    return Result("night", count, *times, f"{resident_mb():.0f} MB", verdicts)


def plan(service: Service, street: Street, link: Link) -> Result:
    """Time a step from its start: every forecast and own plan, then the rounds from cold."""
    count, start = len(street.setups), step_start(service.now) + timedelta(seconds=STEP_S)
    service.begin(start)
    link.publish(community_topic("street", Channel.SETUP), street.community(start).to_json())
    times = service.run(lambda: _FORECAST in service.sent, STEP_S)
    if _FORECAST not in service.sent:
        return Result("plan", count, *times, "", {"no result came within the step": False})
    went = CommunityForecast.from_json(service.sent[_FORECAST]).coordination
    plans = map(SitePlan.from_json, service.said(Channel.PLAN))
    agreed = sum(it.time >= start and "Coordinated" in it.detail for it in plans)
    verdicts = {
        f"coordination ended as {went.state}": went.state is CoordinationState.CONVERGED,
        f"{agreed} batteries follow it": agreed == count,
        f"the plan took {times[0] / 60:.1f} minutes (under 15)": times[0] < STEP_S,
    }
    note = f"{resident_mb():.0f} MB; {went.rounds} rounds. {went.detail}"
    return Result("plan", count, *times, note, verdicts)


def measure(folder: Path, count: int, days: int, with_plan: bool) -> Iterator[Result]:
    """Yield the night, and then the plan, which needs the night's forecasters."""
    street, stop = Street(folder, count, days), threading.Event()
    with Broker(folder) as broker:
        link = Link(lambda: address.Broker.from_url(broker.url), Store(folder).trainer_id())
        thread = threading.Thread(target=link.run, args=[stop])
        thread.start()
        try:
            link.inbox.get(timeout=60)
            link.inbox.get(timeout=60)  # Its own presence: the subscriptions stand.
            service = Service(folder, street, link)
            yield night(service, street, link)
            if with_plan:
                yield plan(service, street, link)
        finally:
            stop.set()
            thread.join()
