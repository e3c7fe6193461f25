"""Start Home Assistant from the tests' environment, which lacks the frontend's files."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

from homeassistant import bootstrap
from homeassistant.__main__ import main

set_up = bootstrap.async_from_config_dict


async def set_up_unless_recovering(config, hass):
    """Recovery mode ignores configuration.yaml, and would listen on every interface."""
    if hass.config.recovery_mode:
        print("Refusing to run in recovery mode", flush=True)
        os._exit(1)
    return await set_up(config, hass)


if __name__ == "__main__":
    if find_spec("hass_frontend") is None:
        frontend = sys.modules["hass_frontend"] = ModuleType("hass_frontend")
        frontend.where = lambda: Path(sys.argv[-1], "no_frontend")
    bootstrap.async_from_config_dict = set_up_unless_recovering
    sys.exit(main())
