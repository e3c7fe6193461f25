"""A running community. A message is only parsed and kept; each tick goes through all members."""

import asyncio
import time
from dataclasses import asdict
from datetime import datetime, timedelta

import numpy as np
from homeassistant.const import EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send
from homeassistant.helpers.event import async_track_time_interval

from ..broker import Broker
from ..const import CommunityConfigEntry, Update
from ..core.kriging import index_unit_wm2
from ..core.messages import Channel, site_topic
from ..core.quantities import NET
from ..core.settlement import shared_power_w
from ..core.sharing import CommunityNews
from ..inputs.listening import Inputs
from ..inputs.sources import read_sources
from ..options import Options
from ..site.announcement import home_place
from ..site.totals import Flows, Totals, local_day
from ..storage import ledger_store
from .belonging import COMMUNITY, news_signal, share_signal, site_entries
from .layout import read_layout
from .ledger import METER, Counters, Ledger, month_of
from .parent import ParentLink
from .roll import Roll
from .sky import Sky
from .statement import Statement

_TICK = timedelta(seconds=10)
_LONGEST_TICK_S = 40  # any later, and the machine slept or the clock jumped
_LOOK_EVERY = timedelta(minutes=1)
_REFIT_EVERY = timedelta(minutes=30)
_METER_NAME = "Common loads"
_INTERVALS = "intervals_s"


class Hub:
    """The runtime data of a community's entry.

    `shared_wh` holds only what is already on disk, so that no crash can make it fall.
    """

    def __init__(self, hass: HomeAssistant, entry: CommunityConfigEntry) -> None:
        self._hass, self._entry, self._id = hass, entry, entry.data[COMMUNITY]
        self._store = ledger_store(hass, entry.entry_id)
        self._saving = asyncio.Lock()
        self._broker = Broker(hass, entry)
        self._tick_start_s = time.time()
        self._meter = Inputs(hass, entry, read_sources(entry.data), Options(), self._tick_start_s)
        self.layout = read_layout(hass, entry)
        self.roll = Roll(self._id, {each.site_id: each.name for each in self.layout.members})
        self.parent = ParentLink(hass, entry, self._broker, self.layout)
        self.sky = Sky()
        self.has_ticked = False
        self.meter_w: float | None = None
        self.shared_wh = 0.0
        self.totals = Totals()

    async def async_load(self) -> None:
        """Read the storage and warm up, before the entities are added."""
        stored, now_s = await self._store.async_load() or {}, time.time()
        names = {**self.roll.names, **({METER: _METER_NAME} if self._meter.feeds else {})}
        self.ledger = Ledger(stored, names, now_s)
        self.roll.intervals_s = self._known_intervals_s(stored.get(_INTERVALS, {}))
        self.statement = Statement(self.ledger, month_of(now_s))
        self.shared_wh = self.ledger.shared_wh
        self.totals = Totals.from_stored(stored.get("totals", {})).on_day(local_day(now_s))
        await self._hass.async_add_executor_job(index_unit_wm2, home_place(self._hass), now_s)

    async def async_start(self) -> None:
        """Listen and tick until the entry is unloaded."""
        hass = self._hass
        await self._async_look()
        self._tick_start_s = time.time()
        self.roll.begin(self._tick_start_s)
        self._meter.skip_tick(self._tick_start_s)
        self._meter.listen(self._broker)
        self._broker.on_message(site_topic("+", Channel.SHARE), self.roll.take_message)
        for cancel in (
            async_dispatcher_connect(hass, share_signal(self._id), self.roll.take),
            async_track_time_interval(hass, self._tick, _TICK, cancel_on_shutdown=True),
            async_track_time_interval(hass, self._async_look, _LOOK_EVERY, cancel_on_shutdown=True),
            async_track_time_interval(hass, self._refit, _REFIT_EVERY, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._save_soon),
        ):
            self._entry.async_on_unload(cancel)
        await self._broker.async_start()

    @property
    def shared_w(self) -> float | None:
        """The power that passes between the members that report."""
        net_w = list(self.roll.values("net_w").values())
        return float(shared_power_w(np.array(net_w))) if net_w else None

    def statement_of(self, month: str | None) -> Statement:
        """Return a month's bills. None is this month, as the sensors show it."""
        return Statement(self.ledger, month) if month else self.statement

    async def async_save_totals(self) -> None:
        """Save the ledger, and only then show its energy: `Store` only logs a failed write."""
        async with self._saving:
            own = {"totals": asdict(self.totals), _INTERVALS: dict(self.roll.intervals_s)}
            await self._store.async_save({**self.ledger.to_stored(), **own})
            saved = await self._store.async_load() or {}
            self.shared_wh = max(self.shared_wh, saved.get("shared_wh", 0))
            self._notify(Update.TOTALS)

    def _known_intervals_s(self, stored: dict[str, float]) -> dict[str, float]:
        """Recall how often members report, so that a slow one is not silent after each start."""
        local = {
            entry.entry_id: Options.from_stored(entry.options).interval_s
            for entry in site_entries(self._hass)
        }
        return {key: each for key, each in (stored | local).items() if key in self.roll.names}

    @callback
    def _tick(self, _: datetime) -> None:
        start_s, now_s = self._tick_start_s, time.time()
        self._tick_start_s, self.has_ticked = now_s, True
        self.roll.call(now_s)
        self.totals = self.totals.on_day(local_day(now_s))
        if 0 < now_s - start_s <= _LONGEST_TICK_S:
            # The sun's height matters only to sources of sunlight.
            self.meter_w = self._meter.close_tick(now_s, sun_height_deg=0).get(NET)
            duration_s = now_s - start_s
            self.totals = self.totals.plus(self._flows(), duration_s)
            self.totals = self.totals.metering(self.meter_w, duration_s)
        else:
            self.meter_w = None
            self._meter.skip_tick(now_s)
        self._settle(now_s)
        self._notify(Update.TICK)
        self._tell_members(now_s)

    def _flows(self) -> Flows:
        """Add up the members whose demand is known, so that import and demand are comparable."""
        demand_w = self.roll.values("demand_w")
        net_w = self.roll.values("net_w", demand_w)
        return Flows(None, sum(max(demand_w[key], 0) for key in net_w), sum(net_w.values()), 0)

    def _settle(self, now_s: float) -> None:
        ledger, own = self.ledger, self.totals
        # Closing comes first, or the energy of a long stop would be spread over it as if shared.
        month = month_of(now_s)
        if ledger.close(now_s) or month != self.statement.month:
            self.statement = Statement(ledger, month)
            self._save_soon()
        for site_id, (time_s, it) in self.roll.heard.items():
            ledger.count(site_id, Counters(time_s, it.imported_wh, it.exported_wh, it.metered_s))
        if self._meter.feeds:
            ledger.count(METER, Counters(now_s, own.imported_wh, own.exported_wh, own.metered_s))

    def _tell_members(self, now_s: float) -> None:
        hass, statement = self._hass, self.statement
        sunlight = self.sky.spread(self.roll.live, now_s)
        heading = self._id, self._entry.title, statement.month, hass.config.currency
        for site_id in self.roll.live:
            news = CommunityNews(*heading, statement.saving(site_id), *sunlight.get(site_id, ()))
            if hass.config_entries.async_get_entry(site_id):
                async_dispatcher_send(hass, news_signal(site_id), news)
            else:
                self._broker.send(site_topic(site_id, Channel.COMMUNITY), news.to_json())

    async def _async_look(self, _: datetime | None = None) -> None:
        now_s = time.time()
        had_prices = self.parent.has_prices
        if prices := await self.parent.async_refresh(now_s):
            self.ledger.set_prices(now_s, *prices)
        if self.parent.has_prices != had_prices:
            self._notify(Update.TOTALS)

    @callback
    def _refit(self, _: datetime) -> None:
        refit = self.sky.async_refit(self._hass)
        self._entry.async_create_background_task(self._hass, refit, "sunsplit kernel")

    @callback
    def _save_soon(self, _: Event | None = None) -> None:
        self._entry.async_create_task(self._hass, self.async_save_totals())

    def _notify(self, update: Update) -> None:
        async_dispatcher_send(self._hass, update.signal(self._entry.entry_id))
