"""What is kept across restarts: what a site has learned and counted, and a community's ledger."""

import logging
from dataclasses import asdict
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from .const import DOMAIN
from .core.document import DocumentError
from .core.messages import Channel
from .core.model import Model
from .site.totals import Totals

_LOGGER = logging.getLogger(__name__)

STORAGE_VERSION = 1


def ledger_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    """Open a community's file under `.storage`."""
    return Store(hass, STORAGE_VERSION, f"{DOMAIN}.{entry_id}.ledger", atomic_writes=True)


def site_store(hass: HomeAssistant, site_id: str, name: str) -> Store[dict[str, Any]]:
    """Open one of a site's files under `.storage`."""
    return Store(hass, STORAGE_VERSION, f"{DOMAIN}.{site_id}.{name}", atomic_writes=True)


class Storage:
    """One site's files. Those named for a channel are read and written by `site.kept`."""

    def __init__(self, hass: HomeAssistant, site_id: str) -> None:
        names = "model", "totals", Channel.NOWCAST, Channel.PLANT
        self._model, self._totals, *self._kept = (site_store(hass, site_id, each) for each in names)

    async def async_load_model(self) -> Model | None:
        """Return the stored model, if there is one that this release can read."""
        if (stored := await self._model.async_load()) is None:
            return None
        try:
            return Model.from_json(stored.get("document", ""))
        except DocumentError as error:
            _LOGGER.warning("Cannot use the model in %s: %s", self._model.key, error)
            return None

    async def async_save_model(self, model: Model) -> None:
        """Replace the stored model."""
        await self._model.async_save({"document": model.to_json()})

    async def async_load_totals(self) -> Totals:
        """Return the stored totals, which are zero for a new site."""
        return Totals.from_stored(await self._totals.async_load() or {})

    async def async_save_totals(self, totals: Totals) -> Totals:
        """Save, and return what a restart would find: `Store` only logs a failed write."""
        await self._totals.async_save(asdict(totals))
        return await self.async_load_totals()

    async def async_remove(self) -> None:
        """Delete every file."""
        for store in (self._model, self._totals, *self._kept):
            await store.async_remove()
