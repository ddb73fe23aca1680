"""One logged-in connection to Home Assistant: its settings, and why there may be none."""

import itertools
import json
import logging
import socket
import ssl
import struct
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from pydantic import Field, field_validator
from websockets.exceptions import InvalidStatus, WebSocketException
from websockets.sync.client import ClientConnection, connect

from beckon.api import BeckonError, Settings, tr

USUAL_PORTS = (8123, 80)  # current Home Assistant OS has the second
_PORTS = {"http": 80, "ws": 80, "https": 443, "wss": 443}
CONNECT_S = 4.0
PING_EVERY_S, PONG_WITHIN_S, CLOSE_S = 3.0, 6.0, 1.0  # their sum notices a frozen server
MAX_MESSAGE_BYTES = 64 * 2**20  # all the states of a large house come as one message
# Otherwise the system goes on trying to deliver a command after we have given up and closed.
_DROP_UNSENT = struct.pack("HH" if sys.platform == "win32" else "ii", 1, 0)

Json = dict[str, Any]

log = logging.getLogger(__name__)
log.setLevel(logging.INFO)  # below this, websockets would log every message, and so the token


class Server(NamedTuple):
    host: str
    port: int
    secure: bool

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'wss' if self.secure else 'ws'}://{host}:{self.port}/api/websocket"


def servers_at(address: str) -> list[Server]:
    """A bare host may have any of the usual ports; with a scheme it is read as a browser would.

    Any path is that of a page, since Home Assistant only runs at the root. Raises `ValueError`.
    """
    parts = urlsplit(address if "://" in address else f"//{address}")
    host = parts.hostname or ""
    host.encode("idna")  # refuses what cannot be looked up, such as two dots together
    if not host or " " in host or "@" in parts.netloc or parts.scheme not in ("", *_PORTS):
        raise ValueError
    given = parts.port or _PORTS.get(parts.scheme)
    return [
        Server(host, port, _PORTS.get(parts.scheme, port) == _PORTS["https"])
        for port in ([given] if given else USUAL_PORTS)
    ]


class HomeAssistantSettings(Settings):
    address: str = Field(
        "",
        max_length=2000,
        title="Address",
        description="Copy it from a browser that shows Home Assistant.",
    )
    token: str = Field(
        "",
        max_length=2000,
        title="Token",
        description="A long-lived access token, made on your profile page in Home Assistant.",
        json_schema_extra={"format": "password"},
    )
    ca_file: str = Field(
        "",
        title="Certificate authority",
        description="A PEM file, for an https server whose certificate is home-made.",
        json_schema_extra={"format": "file-path", "expert": True},
    )

    @field_validator("address", "token")
    @classmethod
    def _trim(cls, pasted: str) -> str:
        return pasted.strip()

    @field_validator("address")
    @classmethod
    def _check_address(cls, address: str) -> str:
        try:
            if address:
                servers_at(address)
        except ValueError:
            raise ValueError(tr("write it like http://homeassistant.local:8123")) from None
        return address


class TokenRefusedError(BeckonError):
    pass


class HubSocket:
    """Any thread may `ask`. One thread calls `receive` and `deliver`."""

    def __init__(self, connection: ClientConnection) -> None:
        self._connection = connection
        self._sending = threading.Lock()  # the server refuses ids that come out of order
        self._ids = itertools.count(1)
        self._waiting: dict[int, Callable[[Json], None]] = {}

    def ask(self, question: Json, on_reply: Callable[[Json], None] = lambda _: None) -> None:
        with self._sending:
            number = next(self._ids)
            self._waiting[number] = on_reply
            self._connection.send(json.dumps(question | {"id": number}))

    def receive(self, seconds: float) -> Json | None:
        try:
            message: Json = json.loads(self._connection.recv(seconds))
        except TimeoutError:
            return None
        return message

    def deliver(self, reply: Json) -> None:
        if on_reply := self._waiting.pop(reply.get("id", 0), None):
            on_reply(reply)


@contextmanager
def log_in(settings: HomeAssistantSettings) -> Iterator[HubSocket]:
    """Raises `BeckonError` with the remedy if it cannot."""
    if not (settings.address and settings.token):
        raise BeckonError(tr("Enter Home Assistant's address and a token."))
    errors: list[Exception] = []
    for server in servers_at(settings.address):
        with ExitStack() as stack:
            try:
                connection = _connect(server, settings.ca_file, stack)
                _show_token(connection, settings.token)
            except (OSError, ValueError, WebSocketException) as error:
                errors.append(error)
                continue
            yield HubSocket(connection)
            return
    # A port that answered has more to tell than one that is closed.
    raise BeckonError(_explain(min(errors, key=lambda error: isinstance(error, OSError))))


def _connect(server: Server, ca_file: str, stack: ExitStack) -> ClientConnection:
    trust = _trust(ca_file) if server.secure else None
    # Given a socket, websockets follows no redirect, which could take the token elsewhere.
    wire = stack.enter_context(socket.create_connection((server.host, server.port), CONNECT_S))
    wire.settimeout(None)
    wire.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, _DROP_UNSENT)
    return stack.enter_context(
        connect(
            server.url,
            sock=wire,
            ssl=trust,
            proxy=None,
            open_timeout=CONNECT_S,
            ping_interval=PING_EVERY_S,
            ping_timeout=PONG_WITHIN_S,
            close_timeout=CLOSE_S,
            max_size=MAX_MESSAGE_BYTES,
            logger=log,
        )
    )


def _trust(ca_file: str) -> ssl.SSLContext:
    try:
        return ssl.create_default_context(cafile=ca_file or None)
    except (OSError, ValueError):
        raise BeckonError(
            tr("The certificate authority's file cannot be read. Choose a PEM file.")
        ) from None


def _show_token(connection: ClientConnection, token: str) -> None:
    def hear() -> object:
        message = json.loads(connection.recv(CONNECT_S))
        return message.get("type") if isinstance(message, dict) else None

    if hear() != "auth_required":
        raise ValueError
    connection.send(json.dumps({"type": "auth", "access_token": token}))
    if hear() != "auth_ok":
        raise TokenRefusedError(
            tr(
                "Home Assistant refused the token. Make a long-lived access token on your "
                "profile page there, and paste all of it."
            )
        )


def _explain(error: Exception) -> str:
    match error:
        case ssl.SSLCertVerificationError():
            return tr(
                "Home Assistant's certificate is not trusted: {why}. Use the name that it was "
                "made for, renew it, or choose its authority's file in the expert settings."
            ).format(why=error.verify_message.rstrip("."))
        case ssl.SSLError():
            return tr("No secure connection could be made. Try the address with http://.")
        case socket.gaierror():
            return tr("That name was not found. Check the address, or use its IP address.")
        case InvalidStatus() if error.response.status_code == 403:
            return tr(
                "This computer is not allowed in. If Home Assistant has banned it, remove it "
                "from ip_bans.yaml there and restart Home Assistant."
            )
        case OSError():
            return tr(
                "Home Assistant does not answer. Check that it is running, and that the address "
                "is the one a browser shows, with its http:// or https:// and its port."
            )
    return tr(
        "What answers at that address is not Home Assistant, or is not ready. Check the port, "
        "and whether the address needs https://."
    )
