"""The integration's actions."""

import voluptuous as vol
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import (
    HomeAssistant,
    ServiceCall,
    ServiceResponse,
    SupportsResponse,
    callback,
)
from homeassistant.exceptions import ServiceValidationError, Unauthorized
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.importlib import async_import_module

from .availability import action
from .community.belonging import is_community
from .const import DOMAIN, CommunityConfigEntry, SunsplitConfigEntry
from .planning import best_start

_SITE = "config_entry_id"
_START = "start"
_MONTH, _MEMBER = "month", "member"
_YEAR_AND_MONTH = vol.Match(r"\d{4}-(0[1-9]|1[0-2])$", msg="expected a month such as 2026-04")


@callback
def async_setup_services(hass: HomeAssistant) -> None:
    """Register the actions, whether or not a site is loaded."""
    schema = vol.Schema({vol.Optional(_SITE): cv.string})
    hass.services.async_register(DOMAIN, "retrain", _async_retrain, schema)
    schema = vol.Schema({vol.Required(_SITE): cv.string, vol.Optional(_START): cv.date})
    hass.services.async_register(
        DOMAIN, "backfill", _async_backfill, schema, SupportsResponse.OPTIONAL
    )
    schema = vol.Schema({vol.Required(_SITE): cv.string})
    hass.services.async_register(
        DOMAIN, "get_forecast", _async_get_forecast, schema, SupportsResponse.ONLY
    )
    for name, handler, fields in (
        ("best_start", _async_best_start, best_start.FIELDS),
        ("get_deliverable", _async_get_deliverable, action.FIELDS),
    ):
        hass.services.async_register(
            DOMAIN, name, handler, schema.extend(fields), SupportsResponse.ONLY
        )
    schema = vol.Schema(
        {
            vol.Optional(_SITE): cv.string,
            vol.Optional(_MONTH): vol.All(cv.string, _YEAR_AND_MONTH),
            vol.Optional(_MEMBER): cv.string,
        }
    )
    hass.services.async_register(
        DOMAIN, "get_statement", _async_get_statement, schema, SupportsResponse.ONLY
    )


async def _async_get_statement(call: ServiceCall) -> ServiceResponse:
    if not await _async_is_trusted(call):
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="admins_only")
    chosen = _chosen_communities(call)
    if len(chosen) != 1:
        key = "which_community" if chosen else "no_community"
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key=key)
    (entry,) = chosen
    figures = entry.runtime_data.statement_of(call.data.get(_MONTH)).response(
        call.data.get(_MEMBER)
    )
    return {"community": entry.title, "currency": call.hass.config.currency, **figures}


async def _async_get_forecast(call: ServiceCall) -> ServiceResponse:
    if communities := _chosen_communities(call):
        return communities[0].runtime_data.parent.series()
    (entry,) = _chosen_sites(call)
    return entry.runtime_data.outlook.series()


async def _async_best_start(call: ServiceCall) -> ServiceResponse:
    (entry,) = _chosen_sites(call)
    return await best_start.async_best_start(entry.runtime_data.outlook, call.data)


async def _async_get_deliverable(call: ServiceCall) -> ServiceResponse:
    (entry,) = _chosen_sites(call)
    return action.answer(entry, call.data)


async def _async_retrain(call: ServiceCall) -> None:
    for entry in _chosen_sites(call):
        await entry.runtime_data.trainer.async_request_training()


async def _async_backfill(call: ServiceCall) -> ServiceResponse:
    # Home Assistant lets only administrators change statistics.
    if not await _async_is_trusted(call):
        raise Unauthorized(call.context)
    await async_import_module(call.hass, f"{__package__}.backfill")
    from .backfill import async_backfill

    (entry,) = _chosen_sites(call)
    return await async_backfill(call.hass, entry, call.data.get(_START))


async def _async_is_trusted(call: ServiceCall) -> bool:
    """Tell whether an administrator calls, or an automation, which has no user."""
    if not (user_id := call.context.user_id):
        return True
    user = await call.hass.auth.async_get_user(user_id)
    return user is not None and user.is_admin


def _chosen(call: ServiceCall) -> list[ConfigEntry]:
    """Return the entry that a call names, or every running one if it names none."""
    running = call.hass.config_entries.async_loaded_entries(DOMAIN)
    return [entry for entry in running if call.data.get(_SITE) in (None, entry.entry_id)]


def _chosen_communities(call: ServiceCall) -> list[CommunityConfigEntry]:
    return [entry for entry in _chosen(call) if is_community(entry)]


def _chosen_sites(call: ServiceCall) -> list[SunsplitConfigEntry]:
    site_id = call.data.get(_SITE)
    if chosen := [entry for entry in _chosen(call) if not is_community(entry)]:
        return chosen
    if site_id is None:
        raise ServiceValidationError(translation_domain=DOMAIN, translation_key="no_site")
    raise ServiceValidationError(
        translation_domain=DOMAIN,
        translation_key="not_a_site" if _chosen(call) else "site_not_running",
        translation_placeholders={"site_id": site_id},
    )
