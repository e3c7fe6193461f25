"""Where an MQTT broker is, and how to log in to it."""

from dataclasses import dataclass, field
from typing import Self
from urllib.parse import unquote, urlsplit

from ..errors import SunsplitError

_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    """A broker's address. Its text forms leave the login out."""

    host: str
    port: int
    tls: bool = False
    username: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @classmethod
    def from_url(cls, text: str) -> Self:
        """Read mqtt://user:password@host:port. Errors never repeat it: it may be secret."""
        try:
            # Bytes that are not UTF-8 would fail later, in an error that quotes them.
            url = urlsplit(text.encode().decode())
            # A / ? or # in a password would make its first part pass for the address.
            stray = url.path.strip("/") or url.query or url.fragment
            if url.scheme in _PORTS and url.hostname and not stray:
                return cls(
                    url.hostname,
                    url.port or _PORTS[url.scheme],
                    url.scheme == "mqtts",
                    url.username and unquote(url.username),
                    url.password and unquote(url.password),
                )
        except ValueError:
            pass
        raise SunsplitError(
            "The broker must be a URL like mqtt://user:password@host:1883 or mqtts://host, "
            "with any / ? # or % in the password percent-encoded."
        )
