"""The few calls that the demo makes to Home Assistant."""

import json
import secrets
from contextlib import closing
from http.client import HTTPConnection, HTTPException
from typing import Any, TypeAlias
from urllib.parse import urlencode

from websockets.sync.client import connect

from ...errors import SunsplitError
from ..processes import LOOPBACK

Json: TypeAlias = dict[str, Any]
_TIMEOUT_S = 60


class ApiError(SunsplitError):
    """Home Assistant did not answer, or refused."""


class Api:
    """A client of the REST and WebSocket APIs. Its token lasts half an hour."""

    def __init__(self, port: int) -> None:
        self.url = f"http://{LOOPBACK}:{port}"
        self._port = port
        self._token = ""

    def awaits_owner(self) -> bool:
        """Tell whether a new Home Assistant has come far enough to create its first user."""
        try:
            return bool(self.call("/api/onboarding"))
        except ApiError:
            return False

    def create_owner(self) -> None:
        """Create the one user, and sign in. Browsers on loopback need no password."""
        client = {"client_id": f"{self.url}/"}
        user = {"name": "Demo", "username": "demo", "password": secrets.token_hex()}
        created = self.call("/api/onboarding/users", {**client, **user, "language": "en"})
        grant = {**client, "grant_type": "authorization_code", "code": created["auth_code"]}
        self._token = self.call("/auth/token", urlencode(grant))["access_token"]

    def is_running(self) -> bool:
        """Tell whether start-up is complete."""
        return bool(self.call("/api/config")["state"] == "RUNNING")

    def states(self) -> dict[str, Json]:
        """Return every entity's state by its id."""
        return {state["entity_id"]: state for state in self.call("/api/states")}

    def configure(self, domain: str, answers: dict[str, Json]) -> str:
        """Walk through a config flow with an answer for each step, and return the entry's id."""
        return str(self._walk("flow", domain, answers)["result"]["entry_id"])

    def set_options(self, entry_id: str, answers: dict[str, Json]) -> None:
        """Walk through an entry's options."""
        self._walk("options/flow", entry_id, answers)

    def _walk(self, flow: str, handler: str, answers: dict[str, Json]) -> Json:
        path, remaining = f"/api/config/config_entries/{flow}", dict(answers)
        step: Json = self.call(path, {"handler": handler})
        while step["type"] != "create_entry":
            if step.get("step_id") not in remaining:
                cause = step.get("errors") or step.get("reason") or "no answer is prepared"
                raise ApiError(f"setting up {handler} stopped at {step.get('step_id')}: {cause}")
            step = self.call(f"{path}/{step['flow_id']}", remaining.pop(step["step_id"]))
        return step

    def command(self, kind: str, **fields: object) -> Any:  # noqa: ANN401
        """Run a command that only the WebSocket API has."""
        with connect(f"ws://{LOOPBACK}:{self._port}/api/websocket", proxy=None) as socket:
            socket.recv(_TIMEOUT_S)
            socket.send(json.dumps({"type": "auth", "access_token": self._token}))
            socket.recv(_TIMEOUT_S)
            socket.send(json.dumps({"id": 1, "type": kind, **fields}))
            answer = json.loads(socket.recv(_TIMEOUT_S))
        if not answer["success"]:
            raise ApiError(f"Home Assistant refused {kind}: {answer['error']}")
        return answer["result"]

    def call(self, path: str, body: Json | str | None = None) -> Any:  # noqa: ANN401
        """Get a path, or post JSON or an encoded form to it."""
        headers = {"Authorization": f"Bearer {self._token}"} if self._token else {}
        if isinstance(body, str):
            headers["Content-Type"] = "application/x-www-form-urlencoded"
        content = json.dumps(body) if isinstance(body, dict) else body
        try:
            with closing(HTTPConnection(LOOPBACK, self._port, _TIMEOUT_S)) as connection:
                connection.request("GET" if body is None else "POST", path, content, headers)
                response = connection.getresponse()
                text = response.read().decode()
        except (OSError, HTTPException) as error:
            raise ApiError(f"Home Assistant did not answer {path}: {error}") from None
        if response.status >= 400:
            raise ApiError(f"Home Assistant refused {path}: {text}")
        return json.loads(text)
