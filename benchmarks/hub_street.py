"""The recorder and the archive of a simulated street, as they stand when a night begins."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from sunsplit.core.community_setup import CommunitySetup, GroupSetup, MemberSetup
from sunsplit.core.messages import SiteSetup, Term
from sunsplit.core.planes import Plane
from sunsplit.core.quantities import quantity_of
from sunsplit.core.readings import DAY_S, Floats
from sunsplit.fitting import train
from sunsplit.history.archive import Archive, Progress, Source
from sunsplit.history.series import Series
from tests.support.recorder import RecorderDatabase
from tests.support.site import BASEL, START_S, simulate

from .trainer_refresh import SETUP, conditions

BLOCK = 10
LIMIT_PER_MEMBER_W = 2500
_RECORDED_S = (-900, 2 * 3600)
_SHORT_TERM_DAYS = 10


class Street:
    """Homes under one sky, each with its own roof, demand and battery.

    The archive holds minutes up to the last quarter of an hour. The recorder holds statistics, and
    a state every 10 s from there on.
    """

    def __init__(self, folder: Path, count: int, days: int) -> None:
        self.night = datetime.fromtimestamp(START_S, UTC) + timedelta(days=days, hours=1)
        self.database = RecorderDatabase(str(folder / "recorder.db"))
        self.archive = Archive(folder / "archive.db")
        self.setups: dict[str, SiteSetup] = {}
        base = simulate(days=days + 1, step_s=60, realistic=True)
        self._time_s, rng = base.readings.time_s, np.random.default_rng(0)
        self.earlier_model = train(simulate(days=4).readings, BASEL, "a")
        for number in range(count):
            site_id = f"site{number}"
            roof = {Plane(rng.uniform(15, 45), rng.uniform(100, 260)): rng.uniform(3, 9)}
            shift = int(rng.integers(len(self._time_s)))
            demand_w = np.roll(base.demand_w, shift) * rng.uniform(0.7, 1.5)
            columns = {
                "net_w": demand_w - base.weather.power_w(roof),
                "ghi_wm2": base.readings.columns["ghi_wm2"],
            }
            inputs = {column: (Term(f"sensor.{site_id}_{column}"),) for column in columns}
            for column, values in columns.items():
                self._record(Source(inputs[column][0].entity_id, quantity_of(column).unit), values)
            self.database.add_own_site(site_id)
            self.database.add_member(site_id)
            self.setups[site_id] = replace(SETUP, name=site_id, inputs=inputs, community="street")

    def community(self, now: datetime) -> CommunitySetup:
        """Return blocks of ten, with a limit on each and a tighter one on the whole."""
        members = tuple(
            MemberSetup(site_id, site_id, f"Block {number // BLOCK}")
            for number, site_id in enumerate(self.setups)
        )
        block_w, whole_w = LIMIT_PER_MEMBER_W * BLOCK, 0.8 * LIMIT_PER_MEMBER_W * len(members)
        names = sorted({str(member.group) for member in members})
        groups = tuple(GroupSetup(name, None, block_w, block_w) for name in names)
        prices = conditions(now, 50).prices
        return CommunitySetup("Street", SETUP.time_zone, members, groups, whole_w, whole_w, prices)

    def _record(self, source: Source, values: Floats) -> None:
        night_s = self.night.timestamp()
        first_s, last_s = (night_s + each for each in _RECORDED_S)
        archived = Series(int(START_S), 60, values[self._time_s < first_s])
        self.archive.write(source, [archived], Progress(first_s, first_s))
        time_s = np.arange(first_s, last_s, 10)
        states = zip(time_s, np.interp(time_s, self._time_s, values).round(1), strict=True)
        self.database.add_states(source.entity_id, states, source.unit)
        for step_s, since_s in ((3600, START_S), (300, night_s - _SHORT_TERM_DAYS * DAY_S)):
            kept = (self._time_s >= since_s) & (self._time_s < night_s)
            means = values[kept].reshape(-1, step_s // 60).mean(axis=1)
            start_s = self._time_s[kept][0]
            self.database.add_statistics(source.entity_id, step_s, start_s, means, source.unit)
