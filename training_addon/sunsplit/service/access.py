"""Where the report is served, and who may see it."""

from collections.abc import Mapping
from dataclasses import dataclass
from urllib.parse import urlsplit

from ..errors import SunsplitError

INGRESS_PORT = 8099
SUPERVISOR_PEER = "172.30.32.2"
_LOOPBACK = "127.0.0.1"
_LOOPBACK_NAMES = (_LOOPBACK, "localhost", "::1")
_EVERY_INTERFACE = "0.0.0.0"


@dataclass(frozen=True)
class Access:
    """`only_peer` is a proxy that checks the user's login. Without it, this machine may look."""

    port: int
    host: str = _LOOPBACK
    only_peer: str | None = None

    def allows(self, peer: str, host_header: str) -> bool:
        """Judge a request by its sender's address and the name that it asked for."""
        if self.only_peer:
            return peer == self.only_peer
        # A web page can point a name of its own at loopback, but the browser then sends that name.
        return _is_loopback(f"//{host_header}")


def report_access(port: str | None, environment: Mapping[str, str]) -> Access | None:
    """Read the flag, its variable and the signs of the add-on. None means no server."""
    port = port or environment.get("SUNSPLIT_REPORT_PORT")
    if port and not (port.isdecimal() and len(port) <= 5 and 0 < int(port) < 65536):
        raise SunsplitError(f"The report's port must be a number from 1 to 65535, not {port!r}.")
    if not environment.get("SUPERVISOR_TOKEN"):
        return Access(int(port)) if port else None
    # A stand-in for Supervisor on this machine is no reason to listen on the network.
    host = _LOOPBACK if _is_loopback(environment.get("SUPERVISOR_API", "")) else _EVERY_INTERFACE
    return Access(int(port or INGRESS_PORT), host, SUPERVISOR_PEER)


def _is_loopback(url: str) -> bool:
    try:
        return urlsplit(url).hostname in _LOOPBACK_NAMES
    except ValueError:
        return False
