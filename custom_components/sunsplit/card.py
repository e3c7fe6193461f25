"""Serving the Lovelace card, and having every browser load it."""

from pathlib import Path

from homeassistant.components.frontend import add_extra_js_url
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_integration

from .const import DOMAIN

_FOLDER = Path(__file__).with_name("www")


async def async_setup_card(hass: HomeAssistant) -> None:
    """Register the card, unless this installation has no frontend."""
    if "frontend" not in hass.config.components:
        return
    # With the version in the folder's name, no cache can mix the modules of two releases.
    url = f"/{DOMAIN}/card/{(await async_get_integration(hass, DOMAIN)).version}"
    await hass.http.async_register_static_paths(
        [StaticPathConfig(url, str(_FOLDER), cache_headers=False)]
    )
    add_extra_js_url(hass, f"{url}/register.js")
