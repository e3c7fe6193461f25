"""The report's web server."""

import logging
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from urllib.parse import parse_qs

from ..errors import SunsplitError
from ..report import CONTENT_SECURITY_POLICY, render_notice
from .access import Access

_LOGGER = logging.getLogger(__name__)

# Takes a site's id, or None for the front page. Returns None if there is no such site.
FindPage = Callable[[str | None], str | None]

_HEADERS = {
    "Content-Type": "text/html; charset=utf-8",
    "Content-Security-Policy": CONTENT_SECURITY_POLICY,
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


@contextmanager
def serving_pages(access: Access, find_page: FindPage) -> Iterator[int]:
    """Answer requests from other threads within a `with` block, and yield the port."""
    try:
        server = _Server(access, find_page)
    except OSError as error:
        raise SunsplitError(
            f"The report cannot be served on port {access.port}: {error.strerror}. "
            "Choose another with --report-port."
        ) from None
    with server:
        threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


class _Server(ThreadingTCPServer):
    # On Windows the option would let two servers share a port.
    allow_reuse_address = sys.platform != "win32"
    daemon_threads = True

    def __init__(self, access: Access, find_page: FindPage) -> None:
        self.access, self.find_page = access, find_page
        super().__init__((access.host, access.port), _Handler)

    def handle_error(self, request: object, client_address: object) -> None:
        _LOGGER.debug("A request for the report broke off: %r", sys.exception())


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    timeout = 30

    def do_GET(self) -> None:
        self.wfile.write(self._send_headers())

    def do_HEAD(self) -> None:
        self._send_headers()

    def version_string(self) -> str:
        return "Sunsplit"

    def log_message(self, *_: object, **__: object) -> None:
        """Keep requests out of the log."""

    def _send_headers(self) -> bytes:
        status, page = self._answer()
        body = page.encode()
        self.send_response(status)
        for name, value in {**_HEADERS, "Content-Length": str(len(body))}.items():
            self.send_header(name, value)
        self.end_headers()
        return body

    def _answer(self) -> tuple[HTTPStatus, str]:
        access = self.server.access
        if not access.allows(self.client_address[0], self.headers.get("Host", "")):
            way = "from Home Assistant" if access.only_peer else "at 127.0.0.1 or localhost"
            return HTTPStatus.FORBIDDEN, render_notice("Not allowed", f"Open the report {way}.")
        # Links differ only in their query, so they hold under any path that ingress puts in front.
        path, _, query = self.path.partition("?")
        site_id = parse_qs(query).get("site", [None])[0]
        try:
            page = None if path.strip("/") else self.server.find_page(site_id)
        except Exception:
            _LOGGER.exception("Unexpected error in drawing the report")
            notice = render_notice("The report failed", "The trainer's log has the cause.")
            return HTTPStatus.INTERNAL_SERVER_ERROR, notice
        if page is None:
            return HTTPStatus.NOT_FOUND, render_notice(
                "Not found", "There is no such site or page."
            )
        return HTTPStatus.OK, page
