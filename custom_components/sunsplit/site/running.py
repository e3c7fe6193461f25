"""A running site: each tick turns the inputs' means into estimates and energy."""

import asyncio
import logging
import time
from datetime import datetime, timedelta
from functools import partial

from homeassistant.const import EVENT_CORE_CONFIG_UPDATE, EVENT_HOMEASSISTANT_STOP
from homeassistant.core import Event, HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.event import async_track_time_interval

from ..availability.settings import AvailableSettings, site_sources
from ..broker import Broker
from ..community.belonging import Belonging
from ..community.member import Member
from ..const import SunsplitConfigEntry, Update
from ..core.messages import Channel, site_topic
from ..core.model import Model
from ..core.nowcast.message import SiteNowcast
from ..core.place import Place
from ..core.plant_message import SitePlant
from ..core.quantities import BATTERY, NET
from ..inputs.listening import Inputs
from ..nowcasting.form import nowcast_setup
from ..options import Options
from ..planning.outlook import Outlook
from ..storage import Storage
from .announcement import site_place
from .chain import Chain
from .kept import Kept
from .splitter import sun_height_deg, warm_up
from .totals import Flows, Totals, local_day
from .trainer import TrainerLink

_LOGGER = logging.getLogger(__name__)

_SAVE_EVERY = timedelta(minutes=1)
_MOST_LATE_S = 30  # a tick later than this means that the machine slept or the clock jumped


class Site:
    """The runtime data of a config entry.

    `estimates` holds what `Chain.update` gave for the last tick. `totals` holds only what is
    already on disk, so that no crash can make a shown total fall.
    """

    def __init__(self, hass: HomeAssistant, entry: SunsplitConfigEntry) -> None:
        self._hass, self._entry = hass, entry
        self._options = Options.from_stored(entry.options)
        self._storage = Storage(hass, entry.entry_id)
        self._broker = Broker(hass, entry)
        self._adopting, self._saving = asyncio.Lock(), asyncio.Lock()
        self._tick_start_s = time.time()
        self._counted = Totals()
        self.totals = Totals()
        self.estimates: dict[str, float] = {}
        sources = site_sources(entry.data, entry.options)
        self.inputs = Inputs(hass, entry, sources, self._options, self._tick_start_s)
        self.trainer = TrainerLink(hass, entry, self._broker, self._async_adopt)
        self.outlook = Outlook(hass, entry, self._broker)
        belonging = Belonging.from_stored(entry.options)
        self.site_id, self.has_pv = entry.entry_id, belonging.has_pv
        joined = belonging.community
        self.member = Member(hass, entry, self._broker, joined) if joined else None
        self.nowcast = Kept(hass, entry, Channel.NOWCAST, SiteNowcast)
        self.plant = Kept(hass, entry, Channel.PLANT, SitePlant)
        self.chain = Chain(
            nowcast_setup(entry.options),
            AvailableSettings.from_stored(entry.options),
            sources,
            partial(self._broker.send, site_topic(entry.entry_id, Channel.FLEXIBILITY)),
            has_pv=self.has_pv,
        )
        self.columns = self.chain.split_columns(self.inputs.columns)

    @property
    def _place(self) -> Place:
        return site_place(self._hass, self._entry)

    @property
    def model(self) -> Model | None:
        """The last good model. A site without PV has no use for one."""
        return self.chain.splitter.model if self.has_pv else None

    async def async_load(self) -> None:
        """Read the storage and warm up, before the entities are added."""
        stored = await self._storage.async_load_totals()
        self.totals = self._counted = stored.on_day(local_day(time.time()))
        await self._hass.async_add_executor_job(sun_height_deg, self._place, time.time())
        if model := await self._storage.async_load_model():
            await self._async_use(model)
        await self.nowcast.async_follow(self._broker, self.chain.lookahead.use)
        await self.plant.async_follow(self._broker, self.chain.use_plant)

    async def async_start(self) -> None:
        """Listen and tick until the entry is unloaded."""
        hass = self._hass
        self._tick_start_s = time.time()
        self.inputs.skip_tick(self._tick_start_s)
        self.inputs.listen(self._broker)
        interval = timedelta(seconds=self._options.interval_s)
        for cancel in (
            async_track_time_interval(hass, self._tick, interval, cancel_on_shutdown=True),
            async_track_time_interval(hass, self._save_soon, _SAVE_EVERY, cancel_on_shutdown=True),
            hass.bus.async_listen(EVENT_HOMEASSISTANT_STOP, self._save_soon),
            hass.bus.async_listen(EVENT_CORE_CONFIG_UPDATE, self._home_changed),
        ):
            self._entry.async_on_unload(cancel)
        self.outlook.start()
        await self._broker.async_start()

    async def async_save_totals(self) -> None:
        """Save the energy counted so far, and only then show it."""
        async with self._saving:
            if self._counted == self.totals:
                return
            saved = await self._storage.async_save_totals(self._counted)
            if saved.has_reached(self.totals):
                self.totals = saved.on_day(self._counted.day)
                self._notify(Update.TOTALS)

    @callback
    def _tick(self, _: datetime) -> None:
        start_s, now_s = self._tick_start_s, time.time()
        self._tick_start_s = now_s
        self.estimates = {}
        if 0 < now_s - start_s <= self._options.interval_s + _MOST_LATE_S:
            self._estimate(start_s, now_s)
        else:
            _LOGGER.debug("%s: skipping a tick of %.0f s", self._entry.title, now_s - start_s)
            self.inputs.skip_tick(now_s)
            self.chain.skip(now_s, rewind=now_s < start_s)
        self._notify(Update.TICK)
        if (day := local_day(now_s)) != self._counted.day:
            self._counted = self._counted.on_day(day)
            self._save_soon()

    def _estimate(self, start_s: float, end_s: float) -> None:
        height_deg = sun_height_deg(self._place, end_s)
        means = self.inputs.close_tick(end_s, sun_height_deg=height_deg)
        shared = self.member.sunlight() if self.member else {}
        self.estimates = self.chain.update(start_s, end_s - start_s, means | shared)
        flows = Flows(
            pv_w=self.estimates.get("pv_w"),
            demand_w=self.estimates.get("demand_w"),
            net_w=means.get(NET) or 0,
            battery_w=means.get(BATTERY) or 0,
        )
        self._counted = self._counted.plus(flows, end_s - start_s)
        self._counted = self._counted.curtailing(self.estimates.get("curtailed_w"), end_s - start_s)
        if self.member:
            self._counted = self._counted.metering(means.get(NET), end_s - start_s)
            self.member.share(means, self.estimates, self._counted)

    async def _async_adopt(self, model: Model) -> None:
        async with self._adopting:
            if model != self.chain.splitter.model:
                await self._async_use(model)
                self._notify(Update.TRAINING)
                await self._storage.async_save_model(model)

    async def _async_use(self, model: Model) -> None:
        await self._hass.async_add_executor_job(warm_up, model, self.columns, time.time())
        self.chain.splitter.use(model)

    @callback
    def _save_soon(self, _: datetime | Event | None = None) -> None:
        self._entry.async_create_task(self._hass, self.async_save_totals())

    @callback
    def _home_changed(self, _: Event) -> None:
        self.trainer.announce()

    def _notify(self, update: Update) -> None:
        async_dispatcher_send(self._hass, update.signal(self._entry.entry_id))
