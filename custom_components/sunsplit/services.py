"""The `sunsplit.retrain` action."""

import voluptuous as vol
from homeassistant.core import HomeAssistant, ServiceCall, callback
from homeassistant.exceptions import ServiceValidationError
from homeassistant.helpers import config_validation as cv

from .const import DOMAIN, SunsplitConfigEntry

_SITE = "config_entry_id"


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions, whether or not a site is loaded."""
    schema = vol.Schema({vol.Optional(_SITE): cv.string})
    hass.services.async_register(DOMAIN, "retrain", _async_retrain, schema)


async def _async_retrain(call: ServiceCall) -> None:
    for entry in _chosen_sites(call):
        await entry.runtime_data.trainer.async_request_training()


def _chosen_sites(call: ServiceCall) -> list[SunsplitConfigEntry]:
    """Return the site that a call names, or every running site if it names none."""
    site_id = call.data.get(_SITE)
    running = call.hass.config_entries.async_loaded_entries(DOMAIN)
    if chosen := [entry for entry in running if site_id in (None, entry.entry_id)]:
        return chosen
    if site_id is None:
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="no_site")
    raise ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key="site_not_running",
        translation_placeholders={"site_id": site_id},
    )
