"""What is kept across restarts: a site's model and totals, and a community's ledger."""

import logging
from dataclasses import asdict
from typing import Any

from homeassistant.core import HomeAssistant
from homeassistant.helpers.storage import Store

from .const import DOMAIN
from .core.document import DocumentError
from .core.model import Model
from .site.totals import Totals

_LOGGER = logging.getLogger(__name__)

STORAGE_VERSION = 1


def ledger_store(hass: HomeAssistant, entry_id: str) -> Store[dict[str, Any]]:
    """Open a community's file under `.storage`."""
    return Store(hass, STORAGE_VERSION, f"{DOMAIN}.{entry_id}.ledger", atomic_writes=True)


class Storage:
    """One site's files under `.storage`."""

    def __init__(self, hass: HomeAssistant, site_id: str) -> None:
        self._model, self._totals = (
            Store[dict[str, Any]](
                hass, STORAGE_VERSION, f"{DOMAIN}.{site_id}.{name}", atomic_writes=True
            )
            for name in ("model", "totals")
        )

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
        """Delete both files."""
        await self._model.async_remove()
        await self._totals.async_remove()
