"""What a site with a battery costs the running trainer, on 45 simulated days of minutes."""

import gc
import mmap
import tempfile
import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path

from sunsplit.core.conditions import Conditions, PricePeriod, WeatherRow
from sunsplit.core.equipment import BatterySetup
from sunsplit.core.messages import Channel, SiteSetup, site_topic
from sunsplit.core.outlook import SitePlan
from sunsplit.history.archive import Archive
from sunsplit.history.database import database_url
from sunsplit.service.board import Board
from sunsplit.service.history import History
from sunsplit.service.link import Message
from sunsplit.service.store import Store
from sunsplit.service.trainer import Trainer
from tests.support.recorder import INPUTS, RecorderDatabase
from tests.support.site import BASEL, START_S, simulate

HOUR = timedelta(hours=1)
SETUP = SiteSetup("Home", BASEL, "Europe/Zurich", INPUTS, battery=BatterySetup(10_000, 5000, 5000))


def conditions(now: datetime, soc_percent: float) -> Conditions:
    """Return two days of weather and of a day-and-night tariff."""
    hours = [now.replace(minute=0) + n * HOUR for n in range(50)]
    weather = tuple(WeatherRow(hour, 40, 12) for hour in hours)
    prices = tuple(PricePeriod(it, it + HOUR, 0.3 if it.hour > 6 else 0.2, 0.08) for it in hours)
    return Conditions(now, weather, prices, soc_percent)


def resident_mb() -> float:
    """Return the process's memory. This needs Linux."""
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * mmap.PAGESIZE / 2**20


def measure(folder: Path) -> None:
    """Print processor times, and the memory that each further site adds."""
    database = RecorderDatabase(str(folder / "recorder.db"))
    database.add_readings(simulate(days=46, step_s=60, realistic=True).readings)
    history = History(lambda: database_url(database.address), Archive(folder / "archive.db"))
    sent: dict[str, str] = {}
    trainer = Trainer(Store(folder), history, sent.__setitem__, Board(history))
    now = datetime.fromtimestamp(START_S, UTC) + timedelta(days=45, hours=10)

    def send(site_id: str, channel: Channel, payload: str) -> None:
        trainer.receive(Message(site_topic(site_id, channel), payload.encode()), now)

    def seconds(*jobs: Callable[[datetime], bool]) -> float:
        started = time.process_time()
        while any(job(now) for job in jobs):
            pass
        return time.process_time() - started

    def refresh_s(soc_percent: float) -> float:
        send("home", Channel.CONDITIONS, conditions(now, soc_percent).to_json())
        taken_s = seconds(trainer.refresh, trainer.refresh)
        plan = SitePlan.from_json(sent[site_topic("home", Channel.PLAN)])
        if not plan.steps or plan.time != now:
            raise SystemExit(f"no new plan: {plan.detail}")
        return taken_s

    send("home", Channel.SETUP, SETUP.to_json())
    seconds(trainer.work)
    print(f"training the forecaster, with imports  {seconds(trainer.learn):.1f} s")
    refresh_s(50)
    refreshes_s, plans_s = [], []
    for _ in range(4):
        now += timedelta(minutes=1)
        plans_s.append(refresh_s(70))
        now += timedelta(minutes=14)
        refreshes_s.append(refresh_s(50))
    print(f"a refresh  {sum(refreshes_s) / 4:.2f} s")
    print(f"a re-plan  {sum(plans_s) / 4:.2f} s")
    for site_id in ("second", "third", "fourth", "fifth"):
        before_mb = resident_mb()
        send(site_id, Channel.SETUP, SETUP.to_json())
        send(site_id, Channel.CONDITIONS, conditions(now, 50).to_json())
        taken_s = seconds(trainer.refresh, trainer.work, trainer.learn, trainer.refresh)
        print(
            f"a {site_id} site, roof included  {taken_s:.1f} s, {resident_mb() - before_mb:+.0f} MB"
        )
    print(f"in all  {resident_mb():.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
