"""A site's side of its community: its readings go out, sunlight and its saving come back."""

import logging
import time
from collections.abc import Mapping

from homeassistant.components.mqtt.models import ReceiveMessage
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_connect, async_dispatcher_send

from ..broker import Broker
from ..const import DOMAIN, SunsplitConfigEntry
from ..core.daylight import GHI_ERROR
from ..core.document import DocumentError
from ..core.messages import Channel, site_topic
from ..core.quantities import GHI, NET
from ..core.sharing import CommunityNews, Share
from ..options import Options
from ..site.announcement import site_place, takes_shared_sunlight
from ..site.totals import Totals
from .belonging import news_signal, share_signal

_LOGGER = logging.getLogger(__name__)

_NEWS_LASTS_S = 60


class Member:
    """Exists only for a site that has joined, so no other sends a reading anywhere."""

    def __init__(
        self, hass: HomeAssistant, entry: SunsplitConfigEntry, broker: Broker, community_id: str
    ) -> None:
        self._hass, self._entry, self._broker, self._id = hass, entry, broker, community_id
        self._interval_s = Options.from_stored(entry.options).interval_s
        self._latest: tuple[CommunityNews, float] | None = None
        self._refusal = ""
        self.takes_sunlight = takes_shared_sunlight(entry)
        broker.on_message(site_topic(entry.entry_id, Channel.COMMUNITY), self._take_message)
        entry.async_on_unload(
            async_dispatcher_connect(hass, news_signal(entry.entry_id), self._take)
        )

    @property
    def news(self) -> CommunityNews | None:
        """What the hub last said, unless it has fallen silent."""
        if self._latest and abs(time.time() - self._latest[1]) <= _NEWS_LASTS_S:
            return self._latest[0]
        return None

    def sunlight(self) -> dict[str, float | None]:
        """Return the estimator's columns that the community fills."""
        if not self.takes_sunlight:
            return {}
        if (news := self.news) is None:
            return {GHI: None, GHI_ERROR: None}
        return {GHI: news.ghi_wm2, GHI_ERROR: news.ghi_error_wm2}

    def share(
        self, own_means: Mapping[str, float | None], estimates: Mapping[str, float], totals: Totals
    ) -> None:
        """Tell the hub of the tick that has just ended."""
        hass, entry = self._hass, self._entry
        # An estimate made from the community's sunlight is no observation of the sky.
        # Otherwise the estimator's word counts where it has one, as it spots a covered sensor.
        has_judged = "source" in estimates and not self.takes_sunlight
        ghi_wm2 = (estimates if has_judged else own_means).get(GHI)
        share = Share(
            self._id,
            entry.title,
            site_place(hass, entry),
            self._interval_s,
            totals.imported_wh,
            totals.exported_wh,
            totals.metered_s,
            net_w=own_means.get(NET),
            pv_w=estimates.get("pv_w"),
            demand_w=estimates.get("demand_w"),
            ghi_wm2=ghi_wm2,
        )
        if hass.config_entries.async_entry_for_domain_unique_id(DOMAIN, self._id):
            async_dispatcher_send(hass, share_signal(self._id), entry.entry_id, share)
        else:
            self._broker.send(site_topic(entry.entry_id, Channel.SHARE), share.to_json())

    def _take_message(self, message: ReceiveMessage) -> None:
        if message.retain or not message.payload:
            return
        try:
            self._take(CommunityNews.from_json(message.payload))
        except DocumentError as error:
            if str(error) != self._refusal:
                _LOGGER.warning("%s: passed over a message: %s", self._entry.title, error)
            self._refusal = str(error)

    @callback
    def _take(self, news: CommunityNews) -> None:
        if news.community == self._id:
            self._latest = news, time.time()
