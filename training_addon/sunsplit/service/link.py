"""The connection to the broker, made again whenever it is lost."""

import logging
import secrets
import ssl
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from ..core.claim import claim_topic
from ..core.messages import Channel, TrainerPresence, community_topic, site_topic, trainer_topic
from ..errors import SunsplitError
from .broker import Broker

_LOGGER = logging.getLogger(__name__)

_QOS = 1
_FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 30.0
_GOODBYE_S = 2.0
_POLL_S = 0.2
_BAD_LOGIN = ("Not authorized", "Bad user name or password")
# The other trainers and a site's retained model must be known by the time its set-up arrives.
_CHANNELS = (Channel.MODEL, Channel.CONDITIONS, Channel.SETUP, Channel.TRAIN)
_TOPICS = (
    claim_topic("+"),
    trainer_topic("+"),
    *(site_topic("+", channel) for channel in (*_CHANNELS, Channel.SIGNAL, Channel.OFFER)),
    community_topic("+", Channel.SETUP),
)


@dataclass(frozen=True)
class Message:
    """Something received. `retained` marks what the broker had stored before we subscribed."""

    topic: str
    payload: bytes
    retained: bool = False


@dataclass(frozen=True)
class Connected:
    """A new connection: the broker's retained messages follow."""


class Link:
    """Puts what arrives into `inbox`, so that no work is done on the network thread."""

    def __init__(self, find_broker: Callable[[], Broker], trainer_id: str) -> None:
        self.inbox: SimpleQueue[Message | Connected] = SimpleQueue()
        self._find_broker = find_broker
        self._trainer_id = trainer_id
        # Whoever knew this id could throw us off the broker by connecting under it.
        self._client_id = f"sunsplit-{secrets.token_hex(7)}"
        self._client: Client | None = None
        self._retry_s = _FIRST_RETRY_S
        self._last_trouble = ""

    def publish(self, topic: str, payload: str) -> None:
        """Publish a retained message. While offline it is dropped: reconnecting repeats it."""
        if client := self._client:
            client.publish(topic, payload, _QOS, retain=True)

    def send(self, topic: str, payload: str) -> None:
        """Publish a message that the broker does not retain. While offline it is dropped."""
        if client := self._client:
            client.publish(topic, payload, _QOS)

    def run(self, stop: threading.Event) -> None:
        """Stay connected until `stop` is set."""
        _LOGGER.info("This trainer's id is %s", self._trainer_id)
        while not stop.is_set():
            try:
                self._stay_connected(self._find_broker(), stop)
            except SunsplitError as error:
                if str(error) != self._last_trouble:
                    _LOGGER.warning("%s Retrying.", error)
                self._last_trouble = str(error)
                stop.wait(self._retry_s)
                self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)

    def _stay_connected(self, broker: Broker, stop: threading.Event) -> None:
        presence = trainer_topic(self._trainer_id)
        offline = TrainerPresence(online=False).to_json()
        troubles: list[str] = []

        def on_connect(client: Client, _: None, __: object, code: ReasonCode, ___: object) -> None:
            if code.is_failure:
                advice = ": check the user name and password" if code in _BAD_LOGIN else ""
                troubles.append(f"refused the connection ({code}){advice}")
                return
            _LOGGER.info("Connected to the broker at %s", broker)
            self._client, self._retry_s, self._last_trouble = client, _FIRST_RETRY_S, ""
            self.inbox.put(Connected())
            client.subscribe([(topic, _QOS) for topic in _TOPICS])
            self.publish(presence, TrainerPresence(online=True).to_json())

        def on_disconnect(*_: object) -> None:
            unheard = self._client is None and not broker.tls
            advice = " without an answer: if it expects TLS, use mqtts://" if unheard else ""
            troubles.append(f"closed the connection{advice}")

        client = self._new_client(broker)
        client.will_set(presence, offline, _QOS, retain=True)
        client.on_connect = on_connect
        client.on_message = self._on_message
        client.on_disconnect = on_disconnect
        try:
            client.connect(broker.host, broker.port)
        except ssl.SSLCertVerificationError as error:
            raise SunsplitError(
                f"The certificate of the broker at {broker} is not trusted "
                f"({error.verify_message.rstrip('.')}): use the name that it was issued for, and "
                "put a private authority's certificate in SSL_CERT_FILE."
            ) from None
        except (ssl.SSLError, ConnectionResetError) as error:
            raise SunsplitError(
                f"The broker at {broker} did not agree on TLS ({error}): if that port has none, "
                "use mqtt://."
            ) from None
        except (OSError, ValueError) as error:
            raise SunsplitError(f"The broker at {broker} cannot be reached: {error}.") from None
        client.loop_start()
        try:
            while not stop.wait(_POLL_S):
                if troubles:
                    raise SunsplitError(f"The broker at {broker} {troubles[0]}.")
            # A clean disconnection cancels the last will, so say it ourselves.
            self._client = None
            with suppress(RuntimeError):
                client.publish(presence, offline, _QOS, retain=True).wait_for_publish(_GOODBYE_S)
        finally:
            self._client = None
            client.disconnect()
            client.loop_stop()

    def _new_client(self, broker: Broker) -> Client:
        # We reconnect ourselves, because Supervisor may by then name another address or login.
        client = Client(CallbackAPIVersion.VERSION2, self._client_id, reconnect_on_failure=False)
        if broker.username:
            client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            client.tls_set()
        return client

    def _on_message(self, _client: Client, _userdata: None, message: MQTTMessage) -> None:
        online = TrainerPresence(online=True).to_json()
        is_own = message.topic == trainer_topic(self._trainer_id) and not message.retain
        if is_own and message.payload == TrainerPresence(online=False).to_json().encode():
            # The last will of an earlier run, whose end the broker noticed late.
            self.publish(message.topic, online)
        self.inbox.put(Message(message.topic, message.payload, bool(message.retain)))
